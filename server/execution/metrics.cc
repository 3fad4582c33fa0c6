#include "server/execution/metrics.h"

#include <google/protobuf/util/time_util.h>
#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include "absl/strings/ascii.h"
#include "base/version.h"

namespace hmcd::jobs {
namespace {

using prometheus::Counter;
using prometheus::Family;
using prometheus::Histogram;
using prometheus::Registry;

Family<Counter>& Counters(Registry& registry, const std::string& name, const std::string& help) {
  return prometheus::BuildCounter().Name(name).Help(help).Register(registry);
}

Family<Histogram>& Times(Registry& registry, const std::string& name, const std::string& help) {
  return prometheus::BuildHistogram().Name(name).Help(help).Register(registry);
}

Histogram::BucketBoundaries Short() {
  return {0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60};
}

Histogram::BucketBoundaries Long() { return {0.01, 0.1, 1, 10, 60, 600, 3600, 6 * 3600, 86400}; }

std::string Label(v1::Job::State state) {
  return absl::AsciiStrToLower(v1::Job::State_Name(state));
}

}  // namespace

struct Metrics::Families {
  Registry registry;
  Counter& gradients =
      Counters(registry, "hmcd_gradients_total", "Evaluations of a log density by chains.").Add({});
  Counter& draws = Counters(registry, "hmcd_draws_total", "Draws stored, without warm-up.").Add({});
  Counter& failed_commits =
      Counters(registry, "hmcd_failed_commits_total", "Failed attempts to store draws.").Add({});
  Family<Counter>& ends = Counters(registry, "hmcd_jobs_ended_total", "Jobs that have ended.");
  Family<Counter>& calls = Counters(registry, "hmcd_calls_total", "Calls that have ended.");
  Family<Histogram>& call_times =
      Times(registry, "hmcd_call_duration_seconds", "From a call's start to its end.");
  Histogram& commit_times =
      Times(registry, "hmcd_commit_duration_seconds", "Storing a block of draws.").Add({}, Short());
  Histogram& job_times =
      Times(registry, "hmcd_job_duration_seconds", "From a job's creation to its end.")
          .Add({}, Long());
};

Metrics::Metrics() : families_(new Families) {
  for (const auto state : {v1::Job::SUCCEEDED, v1::Job::FAILED, v1::Job::CANCELLED})
    families_->ends.Add({{"state", Label(state)}});
}

Metrics::~Metrics() = default;

void Metrics::CountGradients(int64_t count) {
  families_->gradients.Increment(static_cast<double>(count));
}

void Metrics::CountCommit(int64_t draws, Duration time) {
  families_->draws.Increment(static_cast<double>(draws));
  families_->commit_times.Observe(time.count());
}

void Metrics::CountFailedCommit() { families_->failed_commits.Increment(); }

void Metrics::CountEnd(const v1::Job& job) {
  families_->ends.Add({{"state", Label(job.state())}}).Increment();
  const int64_t microseconds =
      google::protobuf::util::TimeUtil::DurationToMicroseconds(job.end_time() - job.create_time());
  families_->job_times.Observe(static_cast<double>(microseconds) / 1e6);
}

void Metrics::CountCall(const std::string& method, absl::StatusCode code, Duration time) {
  families_->calls.Add({{"method", method}, {"code", absl::StatusCodeToString(code)}}).Increment();
  families_->call_times.Add({{"method", method}}, Short()).Observe(time.count());
}

std::string Metrics::Text(const Levels& levels) {
  Registry gauges;
  const auto add = [&gauges](const char* name, const char* help, auto value,
                             const prometheus::Labels& labels = {}) {
    prometheus::BuildGauge().Name(name).Help(help).Register(gauges).Add(labels).Set(
        static_cast<double>(value));
  };
  add("hmcd_build_info", "Always 1.", 1, {{"version", std::string(Version())}});
  for (const auto& [state, count] : {std::pair(v1::Job::QUEUED, levels.queued_jobs),
                                     {v1::Job::RUNNING, levels.running_jobs},
                                     {v1::Job::PAUSED, levels.paused_jobs}}) {
    add("hmcd_jobs", "Jobs that have not ended.", count, {{"state", Label(state)}});
  }
  add("hmcd_workers", "How many tasks may run at once.", levels.workers);
  add("hmcd_workers_busy", "How many tasks are running.", levels.busy_workers);
  add("hmcd_queue_length", "Tasks, mostly chains, that wait for a worker.", levels.waiting_tasks);
  for (const auto& [state, count] : {std::pair("running", levels.running_slurm_workers),
                                     {"pending", levels.pending_slurm_workers}}) {
    add("hmcd_slurm_workers", "Workers that Slurm has been asked for.", count, {{"state", state}});
  }
  add("hmcd_watchers", "Streams that follow a job.", levels.watchers);
  add("hmcd_job_memory_bytes", "The estimated memory of the jobs that have started.",
      levels.memory_bytes);
  add("hmcd_storage_bytes", "The size of the store.", levels.storage_bytes);
  add("hmcd_storage_free_bytes", "The free space on the store's disk.", levels.free_bytes);
  const prometheus::TextSerializer serializer;
  return serializer.Serialize(gauges.Collect()) +
         serializer.Serialize(families_->registry.Collect());
}

}  // namespace hmcd::jobs
