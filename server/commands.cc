#include "server/commands.h"

#include <grp.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <iostream>

#include "absl/strings/str_format.h"
#include "absl/time/time.h"
#include "base/state_directory.h"
#include "base/status.h"
#include "base/text.h"
#include "server/damage.h"
#include "server/state_lock.h"
#include "server/store/backup.h"
#include "server/store/disk.h"
#include "server/store/recovery.h"
#include "server/store/schema.h"
#include "server/store/user_store.h"

namespace hmcd {
namespace {

struct Tokens {
  std::string folder;
  std::unique_ptr<store::Database> database;
};

// Run by root, it would make files that the server can't open.
absl::Status BecomeOwnerOf(const std::filesystem::path& folder) {
  struct stat facts {};
  if (geteuid() != 0 || stat(folder.c_str(), &facts) != 0 || facts.st_uid == 0)
    return absl::OkStatus();
  if (setgroups(0, nullptr) == 0 && setgid(facts.st_gid) == 0 && setuid(facts.st_uid) == 0)
    return absl::OkStatus();
  return absl::ErrnoToStatus(errno, "cannot act as the owner of " + folder.string());
}

absl::StatusOr<std::unique_ptr<StateDirectory>> OpenAsOwner(const std::string& path,
                                                            absl::string_view purpose) {
  HMCD_ASSIGN_OR_RETURN(auto state, StateDirectory::Open(path));
  HMCD_RETURN_IF_ERROR(BecomeOwnerOf(state->path()));
  if (access(state->path().c_str(), W_OK | X_OK) == 0) return state;
  return absl::PermissionDeniedError(
      absl::StrCat("only the owner of ", state->path().string(), " can ", purpose, "; try sudo"));
}

absl::StatusOr<Tokens> OpenTokens(const std::string& path) {
  HMCD_ASSIGN_OR_RETURN(const auto state, OpenAsOwner(path, "use its tokens"));
  HMCD_ASSIGN_OR_RETURN(auto database,
                        store::OpenForWriting(state->store_path(), store::Role::kGuest));
  return Tokens{state->path(), std::move(database)};
}

absl::StatusOr<Damage> PrintDamage(const StateDirectory& state) {
  HMCD_ASSIGN_OR_RETURN(Damage damage, FindDamage(state.store_path()));
  for (const std::string& finding : damage.Findings()) std::cout << finding << std::endl;
  return damage;
}

}  // namespace

absl::Status RunStop(const std::string& state) {
  HMCD_ASSIGN_OR_RETURN(const auto folder, StateDirectory::Open(state));
  HMCD_ASSIGN_OR_RETURN(const bool stopped, StopLockHolder(*folder));
  if (!stopped) std::cerr << "hmcd: no server is running in " << folder->path().string() << "\n";
  return absl::OkStatus();
}

absl::Status RunBackup(const std::string& state, const std::string& target) {
  HMCD_ASSIGN_OR_RETURN(const auto folder, StateDirectory::Open(state));
  HMCD_RETURN_IF_ERROR(store::Backup(folder->store_path(), target));
  std::cerr << "hmcd: " << folder->path().string() << " is backed up; to restore it, copy "
            << target << " into an empty state directory as hmcd.db\n";
  return absl::OkStatus();
}

absl::Status RunCheck(const std::string& state) {
  HMCD_ASSIGN_OR_RETURN(const auto folder, OpenAsOwner(state, "check its store"));
  if (const auto remote = store::WarnOfNetwork(folder->path()))
    std::cerr << "hmcd: " << remote->message << "\n";
  HMCD_ASSIGN_OR_RETURN(const Damage damage, PrintDamage(*folder));
  if (damage.found()) return absl::DataLossError(damage.Verdict());
  std::cout << damage.Verdict() << "\n";
  return absl::OkStatus();
}

absl::Status RunRecover(const std::string& state) {
  HMCD_ASSIGN_OR_RETURN(const auto folder, OpenAsOwner(state, "recover its store"));
  HMCD_ASSIGN_OR_RETURN(const auto lock, TakeStateLock(*folder));
  HMCD_ASSIGN_OR_RETURN(const store::Recovery recovery, store::Recover(folder->store_path()));
  std::cout << "the store is rebuilt, and the old file is kept in " << recovery.old_folder.string()
            << "\n";
  for (const std::string& id : recovery.lost_jobs) std::cout << "job " << id << " is lost\n";
  HMCD_ASSIGN_OR_RETURN(const Damage damage, PrintDamage(*folder));
  std::cout << damage.Verdict() << "\n";
  return absl::OkStatus();
}

absl::Status RunTokenAdd(const std::string& state, const std::string& user, bool administrator) {
  HMCD_ASSIGN_OR_RETURN(const Tokens tokens, OpenTokens(state));
  HMCD_ASSIGN_OR_RETURN(const std::string token, AddToken(*tokens.database, {user, administrator}));
  std::cerr << "hmcd: a token of " << user << "'s for the server of " << tokens.folder
            << "; it can't be shown again\n";
  if (std::cout << token << std::endl) return absl::OkStatus();
  return absl::InternalError("the token cannot be written to standard output");
}

absl::Status RunTokenList(const std::string& state) {
  HMCD_ASSIGN_OR_RETURN(const Tokens tokens, OpenTokens(state));
  HMCD_ASSIGN_OR_RETURN(const auto records, ListTokens(*tokens.database));
  if (records.empty()) std::cerr << "hmcd: " << tokens.folder << " has no tokens\n";
  int width = 0;
  for (const auto& record : records) width = std::max<int>(width, record.user.name.size());
  for (const auto& [user, created] : records) {
    std::cout << absl::StrFormat(
        "%-*s  %-5s  %s\n", width, user.name, user.administrator ? "admin" : "user",
        absl::FormatTime("%Y-%m-%d %H:%M", absl::FromUnixMicros(created), absl::LocalTimeZone()));
  }
  return absl::OkStatus();
}

absl::Status RunTokenRevoke(const std::string& state, const std::string& user) {
  HMCD_ASSIGN_OR_RETURN(const Tokens tokens, OpenTokens(state));
  HMCD_ASSIGN_OR_RETURN(const int64_t count, RevokeTokens(*tokens.database, user));
  // The name isn't repeated, as it may be a token given by mistake.
  if (count == 0)
    return Invalid("no user of that name has a token in ", tokens.folder,
                   "; see `hmcd token list`");
  std::cerr << "hmcd: revoked " << Counted(count, "token") << " of " << user
            << "'s, whose jobs are kept\n";
  return absl::OkStatus();
}

}  // namespace hmcd
