#include "server/planning/library_file.h"

#include <fcntl.h>

#include <filesystem>
#include <tuple>

#include "base/status.h"
#include "base/text.h"
#include "server/store/data_files.h"

namespace hmcd::jobs {
namespace {

constexpr size_t kHashShown = 19;  // "sha256:" and 12 digits.

std::string FileName(const std::string& path) {
  return Quoted(std::filesystem::path(path).filename().string());
}

auto Identity(const struct stat& facts) {
  return std::tuple(facts.st_dev, facts.st_ino, facts.st_size, facts.st_mtim.tv_sec,
                    facts.st_mtim.tv_nsec);
}

}  // namespace

absl::StatusOr<LibraryFile> LibraryFile::Open(const std::string& path,
                                              const std::string& expected_hash) {
  LibraryFile library;
  library.path_ = path;
  library.file_ = Descriptor(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  fstat(library.file_.number(), &library.facts_);
  const absl::StatusOr<std::string> bytes = ReadFile(path);
  if (!bytes.ok()) return absl::FailedPreconditionError(bytes.status().message());
  library.hash_ = store::ContentHash(*bytes);
  if (expected_hash.empty() || expected_hash == library.hash_) return library;
  return absl::FailedPreconditionError(absl::StrCat(
      FileName(path), " is not the library that the job began with (",
      library.hash_.substr(0, kHashShown), ", not ", expected_hash.substr(0, kHashShown),
      "); put that one back and extend the job, or start a new job"));
}

absl::Status LibraryFile::Compare(int outcome, const struct stat& now) const {
  if (outcome == 0 && Identity(now) == Identity(facts_)) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("the library ", FileName(path_), " was changed while it was in use"));
}

absl::Status LibraryFile::CheckInPlace() const {
  struct stat now = {};
  return Compare(stat(path_.c_str(), &now), now);
}

absl::Status LibraryFile::CheckUnchanged() const {
  struct stat now = {};
  return Compare(fstat(file_.number(), &now), now);
}

}  // namespace hmcd::jobs
