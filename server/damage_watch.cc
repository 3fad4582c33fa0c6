#include "server/damage_watch.h"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include <fstream>
#include <utility>

#include "base/status.h"
#include "server/damage.h"
#include "server/threads/guarded.h"

namespace hmcd {
namespace {

// After a check that finds nothing, so that a fault which keeps coming doesn't keep the disk busy.
constexpr int kRestPerCost = 20;

}  // namespace

DamageWatch::DamageWatch(store::Store& store, const StateDirectory& state)
    : store_(store),
      store_path_(state.store_path()),
      reminder_path_(state.path() / "check.due"),
      due_(access(reminder_path_.c_str(), F_OK) == 0),
      chores_([this] { CheckIfDue(); }) {}

void DamageWatch::CheckIfDue() {
  const Clock::time_point start = Clock::now();
  if (start < not_before_) return;
  due_ |= store_.TakeSuspicion();
  if (!std::exchange(due_, false)) return;
  const absl::Status status = jobs::Guarded([this] { return Check(); });
  const Clock::time_point end = Clock::now();
  not_before_ = status.ok() ? end + kRestPerCost * (end - start) : Clock::time_point::max();
  if (status.ok() || absl::IsCancelled(status)) return;
  spdlog::error("{}{}", absl::IsDataLoss(status) ? "" : "the store cannot be checked: ",
                std::string(status.message()));
}

absl::Status DamageWatch::Check() {
  std::ofstream(reminder_path_).close();
  spdlog::info("the store is being checked for damage");
  HMCD_ASSIGN_OR_RETURN(const Damage damage, FindDamage(store_path_, stop_.get_token()));
  if (damage.file_faults.empty()) {
    unlink(reminder_path_.c_str());
  } else {
    store_.AddWarning({"damaged_store",
                       "The server's store is damaged, so this job may be lost. On the server's "
                       "machine, run `hmcd stop` and then `hmcd recover`."});
  }
  for (const std::string& finding : damage.Findings()) spdlog::error("{}", finding);
  if (damage.found()) return absl::DataLossError(damage.Verdict());
  spdlog::info("{}", damage.Verdict());
  return absl::OkStatus();
}

}  // namespace hmcd
