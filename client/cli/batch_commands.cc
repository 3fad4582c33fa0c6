#include "client/cli/batch_commands.h"

#include <algorithm>
#include <filesystem>
#include <functional>
#include <set>
#include <thread>
#include <utility>

#include "absl/strings/match.h"
#include "base/files.h"
#include "base/mutex.h"
#include "base/sleep.h"
#include "base/text.h"
#include "client/cli/batch_file.h"
#include "client/cli/batch_report.h"
#include "client/cli/batch_submission.h"
#include "client/cli/job_request.h"
#include "client/cli/job_text.h"
#include "client/cli/output.h"
#include "client/cli/program.h"
#include "client/cli/terminal_text.h"
#include "forms/job_facts.h"
#include "forms/json.h"

namespace hmcd::cli {
namespace {

using client::Client;
using client::Fit;
using Clock = std::chrono::steady_clock;

constexpr Clock::duration kBarInterval = std::chrono::milliseconds(250);

absl::StatusOr<std::vector<Fit>> FitsOf(const Client& client, const std::string& batch) {
  HMCD_ASSIGN_OR_RETURN(std::vector<v1::Job> jobs, JobsNamed(client, batch));
  std::vector<Fit> fits(jobs.size());
  for (size_t i = 0; i < jobs.size(); ++i) fits[i].job = std::move(jobs[i]);
  return fits;
}

// The newest first, so that none starts in the place of another. Returns them as they then are.
absl::StatusOr<std::vector<v1::Job>> CancelAll(const Client& client, std::vector<v1::Job> jobs) {
  for (auto job = jobs.rbegin(); job != jobs.rend(); ++job) {
    if (forms::HasEnded(*job)) continue;
    HMCD_ASSIGN_OR_RETURN(*job, client.CancelJob(job->name()));
  }
  return jobs;
}

// Listing a large batch takes a while, and is to take little of the server's time.
void ShowBar(const std::stop_token& stop, Context& context, const Client& client,
             const std::string& batch) {
  while (!stop.stop_requested()) {
    const Clock::time_point start = Clock::now();
    if (const auto jobs = client.ListBatch(batch); jobs.ok())
      context.console.SetStatus(BatchBar(*jobs));
    SleepFor(std::max(kBarInterval, 10 * (Clock::now() - start)), stop);
  }
}

absl::Status AwaitAll(Context& context, const Client& client, const std::string& batch,
                      std::vector<Fit>& fits) {
  std::jthread bar;
  if (context.console.is_terminal())
    bar = std::jthread([&](const std::stop_token& stop) { ShowBar(stop, context, client, batch); });
  const auto show = [&context](const Fit& update) {
    context.ShowWhyItWaits(update.job);
    return absl::OkStatus();
  };
  for (Fit& fit : fits) {
    if (fit.job.name().empty()) continue;
    v1::WatchJobRequest request;
    request.set_name(fit.job.name());
    request.set_summaries(v1::WatchJobRequest::FINAL);
    absl::StatusOr<Fit> ended = client.WatchJob(request, {.on_update = show});
    if (absl::IsUnavailable(ended.status()) || absl::IsUnauthenticated(ended.status()))
      return ended.status();
    if (ended.ok()) {
      fit = *std::move(ended);
    } else {
      fit.job.set_state(v1::Job::FAILED);
      fit.job.set_reason(std::string(ended.status().message()));
    }
  }
  return absl::OkStatus();
}

absl::Status Shortfall(const std::vector<Fit>& fits, absl::StatusCode code) {
  const auto count = [&fits](v1::Job::State state) {
    return std::ranges::count(fits, state, [](const Fit& fit) { return fit.job.state(); });
  };
  const std::string of = " of " + Counted(std::ssize(fits), "fit");
  if (count(v1::Job::FAILED) > 0)
    return {code, absl::StrCat(count(v1::Job::FAILED), of, " failed")};
  if (count(v1::Job::CANCELLED) == 0) return absl::OkStatus();
  return absl::CancelledError(
      absl::StrCat("cancelled ", count(v1::Job::CANCELLED), of, "; their draws are kept"));
}

absl::Status Advised(Context& context, const std::string& batch, absl::Status status) {
  if (!status.ok())
    context.console.Note("no job is cancelled; to follow them again: hmc wait " + batch);
  return status;
}

absl::Status Follow(Context& context, const Client& client, const std::string& batch,
                    std::vector<Fit> fits) {
  HMCD_RETURN_IF_ERROR(Advised(context, batch, AwaitAll(context, client, batch, fits)));
  const absl::Status shown = ShowBatch(context, batch, fits);
  HMCD_RETURN_IF_ERROR(Shortfall(fits, absl::StatusCode::kUnknown));
  return shown;
}

absl::Status Detach(Context& context, const std::string& batch, const std::vector<Fit>& fits) {
  context.console.SetStatus("");
  HMCD_RETURN_IF_ERROR(
      Print(context.json() ? forms::BatchJson(batch, fits) : Printable(batch) + "\n"));
  ShowBatchRemarks(context.console, fits);
  return Shortfall(fits, absl::StatusCode::kUnknown);
}

// Ctrl-C runs `before`, and then cancels the batch's jobs.
void CancelOnInterrupt(
    Interruption& interruption, Context& context, const Client& client, const std::string& batch,
    std::function<void()> before = [] {}) {
  interruption.OnInterrupt([&context, &client, &batch, before = std::move(before)] {
    before();
    absl::StatusOr<std::vector<v1::Job>> jobs = client.ListBatch(batch);
    if (jobs.ok()) jobs = CancelAll(client, *std::move(jobs));
    if (!jobs.ok()) context.console.Error(absl::StrCat("cannot cancel: ", jobs.status().message()));
  });
}

// The table is written at the end, which may be hours away.
absl::Status CheckOutput(const Arguments& arguments, const std::vector<Arguments>& requests = {}) {
  const std::filesystem::path path = arguments.Text("--output");
  if (path.empty() || path == "-") return absl::OkStatus();
  if (arguments.Has("--detach") || arguments.Has("--dry-run"))
    return Invalid("--output needs the fits to have ended; give it to hmc wait");
  std::error_code ignored;
  const auto is_input = [&](const Arguments& request) {
    return equivalent(path, request.Text("DATA"), ignored);
  };
  if (equivalent(path, arguments.Text("FILE"), ignored) || std::ranges::any_of(requests, is_input))
    return Invalid("--output would overwrite the input ", Quoted(path.string()));
  const std::filesystem::path written =
      exists(path, ignored) ? path : absolute(path, ignored).parent_path();
  if (!is_directory(path, ignored) && access(written.c_str(), W_OK) == 0) return absl::OkStatus();
  return Invalid("--output: cannot write ", Quoted(path.string()));
}

// A misspelt one is to start no job, like any other mistake in an option.
absl::Status CheckFamilies(const Client& client, const std::vector<Arguments>& requests) {
  std::set<std::string> families;
  for (const Arguments& request : requests) {
    if (!request.Has("--family")) families.emplace();
    for (const std::string& name : request.All("--family")) families.insert(name);
  }
  for (const std::string& name : families) HMCD_RETURN_IF_ERROR(client.ListFamilies(name).status());
  return absl::OkStatus();
}

absl::Status Launch(Context& context, const std::vector<Arguments>& requests) {
  const Arguments& arguments = context.arguments;
  HMCD_RETURN_IF_ERROR(CheckOutput(arguments, requests));
  HMCD_ASSIGN_OR_RETURN(const v1::Job common, ReadJob(arguments));
  const v1::Sampling& sampling = common.spec().sampling();
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  HMCD_RETURN_IF_ERROR(CheckFamilies(client, requests));
  BatchSubmission submission(context, client,
                             sampling.has_seed() ? std::optional(sampling.seed()) : std::nullopt);
  const std::string& batch = submission.batch();
  const std::vector<Fit>& fits = submission.fits();

  Mutex adding;
  Interruption interruption;
  CancelOnInterrupt(interruption, context, client, batch, [&] {
    submission.Stop();
    const MutexLock lock(adding);
  });
  absl::Status status;
  for (const Arguments& request : requests) {
    const MutexLock lock(adding);
    if (status.ok()) status = submission.Add(request);
  }
  if (submission.stopped())
    context.console.Note(absl::StrCat("interrupted after ", Counted(std::ssize(fits), "fit"),
                                      "; any others were not submitted"));
  const bool has_jobs =
      std::ranges::any_of(fits, [](const Fit& fit) { return fit.job.state() != v1::Job::FAILED; });
  if (!status.ok())
    return has_jobs && !arguments.Has("--dry-run") ? Advised(context, batch, status) : status;
  const auto is_first_refusal = [&](const Fit& fit) {
    return fit.job.reason() == submission.refusal().message();
  };
  if (!has_jobs && !submission.stopped() && std::ranges::all_of(fits, is_first_refusal))
    return submission.refusal();

  if (arguments.Has("--dry-run")) {
    status = ShowBatchPlans(context, fits);
    status.Update(Shortfall(fits, submission.refusal().code()));
  } else if (!has_jobs) {
    ShowBatchRemarks(context.console, fits);
    status = Shortfall(fits, submission.refusal().code());
  } else {
    status = arguments.Has("--detach") ? Detach(context, batch, fits)
                                       : Follow(context, client, batch, fits);
  }
  return status.ok() && submission.stopped() ? absl::CancelledError("interrupted") : status;
}

}  // namespace

bool IsBatch(const std::string& name) { return absl::StartsWith(name, "batch-"); }

absl::StatusOr<std::vector<v1::Job>> JobsNamed(const Client& client, const std::string& name) {
  if (!IsBatch(name)) {
    HMCD_ASSIGN_OR_RETURN(v1::Job job, client.GetJob(name));
    return std::vector{std::move(job)};
  }
  HMCD_ASSIGN_OR_RETURN(std::vector<v1::Job> jobs, client.ListBatch(name));
  if (!jobs.empty()) return jobs;
  return absl::NotFoundError(
      absl::StrCat("there is no batch ", Quoted(name), "; hmc jobs lists them"));
}

absl::Status RunFitBy(Context& context) {
  HMCD_RETURN_IF_ERROR(InputFile::Check(context.arguments.Text("DATA")));
  return Launch(context, {context.arguments});
}

absl::Status RunBatch(Context& context) {
  const std::string path = context.arguments.Text("FILE");
  HMCD_RETURN_IF_ERROR(ReadJob(context.arguments).status());
  HMCD_ASSIGN_OR_RETURN(const std::string text, ReadFile(path));
  HMCD_ASSIGN_OR_RETURN(const auto requests, ParseBatchFile(Hmc(), path, text, context.arguments));
  return Launch(context, requests);
}

// The fits may have different parameters, so a pattern need only match in one.
absl::Status RunBatchSummary(Context& context) {
  const std::string batch = context.arguments.Text("JOB");
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  HMCD_ASSIGN_OR_RETURN(std::vector<Fit> fits, FitsOf(client, batch));
  const std::vector<std::string> patterns = context.arguments.All("--params");
  std::set<std::string> unmatched(patterns.begin(), patterns.end());
  const auto is_unwanted = [&](const v1::ParameterSummary& parameter) {
    const auto matches = [&](const std::string& pattern) {
      return Matches(pattern, parameter.name());
    };
    std::erase_if(unmatched, matches);
    return !patterns.empty() && std::ranges::none_of(patterns, matches);
  };
  for (Fit& fit : fits) {
    HMCD_ASSIGN_OR_RETURN(fit.summary, client.GetSummary(fit.job.name()));
    auto& parameters = *fit.summary.mutable_parameters();
    parameters.erase(std::remove_if(parameters.begin(), parameters.end(), is_unwanted),
                     parameters.end());
  }
  if (!unmatched.empty())
    return Invalid("--params ", Quoted(*unmatched.begin()), " matches no parameter of the batch");
  return ShowBatch(context, batch, fits);
}

absl::Status RunBatchWait(Context& context) {
  const std::string batch = context.arguments.Text("JOB");
  HMCD_RETURN_IF_ERROR(CheckOutput(context.arguments));
  Interruption interruption;
  context.LeaveOnInterrupt(interruption);
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  HMCD_ASSIGN_OR_RETURN(std::vector<Fit> fits, FitsOf(client, batch));
  return Follow(context, client, batch, std::move(fits));
}

absl::Status RunBatchCancel(Context& context) {
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  HMCD_ASSIGN_OR_RETURN(std::vector<v1::Job> jobs,
                        JobsNamed(client, context.arguments.Text("JOB")));
  HMCD_ASSIGN_OR_RETURN(jobs, CancelAll(client, std::move(jobs)));
  if (context.json()) return Print(forms::JobsJson(jobs));
  return Print(absl::StrCat("cancelled ",
                            std::ranges::count(jobs, v1::Job::CANCELLED, &v1::Job::state), " of ",
                            Counted(std::ssize(jobs), "fit"), "; their draws are kept\n"));
}

absl::Status RunBatchExtend(Context& context) {
  const std::string batch = context.arguments.Text("JOB");
  HMCD_ASSIGN_OR_RETURN(const int64_t draws, ReadMoreDraws(context.arguments));
  HMCD_RETURN_IF_ERROR(CheckOutput(context.arguments));
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  HMCD_ASSIGN_OR_RETURN(std::vector<Fit> fits, FitsOf(client, batch));
  Interruption interruption;
  absl::Status refusal;
  for (Fit& fit : fits) {
    absl::StatusOr<v1::Job> extended = client.ExtendJob(fit.job.name(), draws);
    if (absl::IsUnavailable(extended.status())) return extended.status();
    refusal.Update(extended.status());
    if (extended.ok()) fit.job = *std::move(extended);
  }
  CancelOnInterrupt(interruption, context, client, batch);
  if (!refusal.ok())
    context.console.Warning(absl::StrCat("not every fit is extended: ", refusal.message()));
  absl::Status status = context.arguments.Has("--detach")
                            ? Detach(context, batch, fits)
                            : Follow(context, client, batch, std::move(fits));
  status.Update(refusal);
  return status;
}

}  // namespace hmcd::cli
