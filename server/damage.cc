#include "server/damage.h"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <functional>
#include <numeric>
#include <utility>

#include "absl/strings/str_join.h"
#include "base/status.h"
#include "base/text.h"
#include "server/jobs/job.h"
#include "server/sampler/block.h"
#include "server/threads/guarded.h"

namespace hmcd {
namespace {

constexpr int64_t kValuesPerRead = 2 << 20;

// Reads all that the store has of its jobs.
class JobChecker {
 public:
  JobChecker(store::Store& store, std::stop_token stop) : store_(store), stop_(std::move(stop)) {}

  // A line that names the job and what it has lost; empty if it is whole, or has been deleted.
  absl::StatusOr<std::string> Check(store::Serial serial) {
    absl::StatusOr<store::JobRecord> record = store_.jobs().ReadJob(serial);
    if (absl::IsNotFound(record.status())) return "";
    if (absl::IsDataLoss(record.status())) return "a job whose id is unknown has lost its record";
    HMCD_RETURN_IF_ERROR(record.status());
    const jobs::Snapshot job = jobs::SnapshotOf(*std::move(record));
    const std::pair<const char*, std::function<absl::Status()>> parts[] = {
        {"its record", [&] { return ReadRecord(serial, job); }},
        {"its data",
         [&] { return store_.data().ReadData(job.record->spec().data().hash()).status(); }},
        {"a checkpoint", [&] { return ReadCheckpoints(serial, job); }},
        {"draws", [&] { return ReadDraws(serial, job); }},
        {"trajectories", [&] { return ReadTrajectories(serial); }}};
    std::vector<std::string> lost;
    for (const auto& [name, read] : parts) {
      const absl::Status status = read();
      if (status.ok()) continue;
      if (!absl::IsDataLoss(status) && !absl::IsNotFound(status)) return status;
      lost.emplace_back(name);
      if (IsStandIn(job)) break;
    }
    if (lost.empty() || absl::IsNotFound(store_.jobs().ReadJob(serial).status())) return "";
    return absl::StrCat("job ", jobs::IdOf(*job.record), " of ", job.record->owner(), " has lost ",
                        absl::StrJoin(lost, " and "));
  }

 private:
  static bool IsStandIn(const jobs::Snapshot& job) { return !job.record->spec().has_data(); }

  absl::Status ReadRecord(store::Serial serial, const jobs::Snapshot& job) {
    return IsStandIn(job) ? absl::DataLossError("") : store_.jobs().ReadParameters(serial).status();
  }

  absl::Status ReadCheckpoints(store::Serial serial, const jobs::Snapshot& job) {
    for (int32_t chain = 0; chain < job.sampling().chains(); ++chain) {
      HMCD_ASSIGN_OR_RETURN(const std::string checkpoint,
                            store_.draws().ReadCheckpoint(serial, chain));
      if (checkpoint.empty() && job.record->state() == v1::Job::SUCCEEDED)
        return absl::DataLossError("");
    }
    return absl::OkStatus();
  }

  absl::Status ReadDraws(store::Serial serial, const jobs::Snapshot& job) {
    std::vector<size_t> columns(sampler::kStatisticCount + job.record->parameter_count());
    std::iota(columns.begin(), columns.end(), 0);
    const int64_t step = kValuesPerRead / std::ssize(columns) + 1;
    for (int32_t chain = 0; chain < job.sampling().chains(); ++chain) {
      for (int64_t first = 0; first < job.Rows(chain); first += step) {
        if (stop_.stop_requested()) return absl::CancelledError();
        const int64_t count = std::min(step, job.Rows(chain) - first);
        values_.resize(columns.size() * count);
        HMCD_RETURN_IF_ERROR(store_.draws().ReadColumns(serial, chain, columns, {first, count},
                                                        values_.data(), count));
      }
    }
    return absl::OkStatus();
  }

  absl::Status ReadTrajectories(store::Serial serial) {
    for (std::optional<store::TrajectoryRecord> last({-1, 0, {}}); last;) {
      HMCD_ASSIGN_OR_RETURN(last,
                            store_.draws().NextTrajectory(serial, last->chain, last->iteration));
    }
    return absl::OkStatus();
  }

  store::Store& store_;
  const std::stop_token stop_;
  std::vector<double> values_;
};

// After a check that finds nothing, so that a fault which keeps coming doesn't keep the disk busy.
constexpr int kRestPerCost = 20;

}  // namespace

std::vector<std::string> Damage::Findings() const {
  std::vector<std::string> lines;
  for (const std::string& fault : file_faults) lines.push_back("hmcd.db: " + fault);
  lines.insert(lines.end(), job_faults.begin(), job_faults.end());
  return lines;
}

std::string Damage::Verdict() const {
  if (!file_faults.empty()) {
    return "the store's file is damaged, and more writes can spread that; run `hmcd stop` and then "
           "`hmcd recover`, which keeps all that can be read, or restore a backup";
  }
  if (job_faults.empty()) return absl::StrCat("the store is whole, with ", Counted(jobs, "job"));
  return absl::StrCat("the store's file is sound, with damage to ", job_faults.size(), " of ",
                      Counted(jobs, "job"),
                      "; delete those with `hmc rm` and fit them again, or restore a backup");
}

absl::StatusOr<Damage> FindDamage(const std::string& path, const std::stop_token& stop) {
  HMCD_RETURN_IF_ERROR(store::CheckStoreExists(path));
  Damage damage;
  // One of its own, whose cache is empty.
  const auto store = store::Store::Open(path, store::Role::kGuest);
  if (absl::IsDataLoss(store.status())) return Damage{{"it cannot be opened"}, {}};
  HMCD_RETURN_IF_ERROR(store.status());
  HMCD_ASSIGN_OR_RETURN(damage.file_faults, (*store)->FileFaults());
  const auto serials = (*store)->jobs().JobsBefore({"", true}, store::Serial{INT64_MAX}, INT64_MAX);
  if (absl::IsDataLoss(serials.status())) {
    damage.file_faults.emplace_back("the list of jobs cannot be read");
    return damage;
  }
  HMCD_RETURN_IF_ERROR(serials.status());
  damage.jobs = std::ssize(*serials);
  JobChecker checker(**store, stop);
  for (const store::Serial serial : *serials) {
    HMCD_ASSIGN_OR_RETURN(std::string fault, checker.Check(serial));
    if (!fault.empty()) damage.job_faults.push_back(std::move(fault));
  }
  return damage;
}

DamageWatch::DamageWatch(store::Store& store, const StateDirectory& state)
    : store_(store),
      store_path_(state.store_path()),
      reminder_path_(state.path() / "check.due"),
      due_(access(reminder_path_.c_str(), F_OK) == 0),
      task_([this] { CheckIfDue(); }) {}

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
