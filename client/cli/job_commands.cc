#include "client/cli/job_commands.h"

#include <functional>
#include <utility>

#include "base/text.h"
#include "client/cli/batch_commands.h"
#include "client/cli/data_file.h"
#include "client/cli/interruption.h"
#include "client/cli/job_request.h"
#include "client/cli/job_text.h"
#include "client/cli/listings.h"
#include "client/cli/output.h"
#include "client/cli/terminal_text.h"
#include "forms/job_facts.h"
#include "forms/job_names.h"
#include "forms/json.h"

namespace hmcd::cli {
namespace {

using client::Client;
using client::Fit;
using forms::JobId;

constexpr int64_t kJobsShown = 20;

absl::Status Outcome(const v1::Job& job) {
  if (job.state() == v1::Job::SUCCEEDED) return absl::OkStatus();
  const std::string id = JobId(job.name());
  if (job.state() == v1::Job::CANCELLED) {
    return absl::CancelledError(absl::StrCat("job ", id, " was cancelled; its draws are kept"));
  }
  return absl::UnknownError(
      absl::StrCat("job ", id, " ", forms::StateName(job), ": ", job.reason()));
}

// Shows the job's progress until it ends, and then its summary. With `print_updates`, progress is
// lines on standard output in place of a bar.
absl::Status Follow(Context& context, const Client& client, const std::string& job,
                    bool print_updates) {
  v1::WatchJobRequest request;
  request.set_name(job);
  const bool live = print_updates || context.console.is_terminal();
  request.set_summaries(live ? v1::WatchJobRequest::LIVE : v1::WatchJobRequest::FINAL);
  std::string printed;
  const auto show = [&](const Fit& fit) {
    context.ShowNotes(fit.job);
    if (!print_updates) {
      context.console.SetStatus(ProgressBar(fit));
      return absl::OkStatus();
    }
    const std::string line = context.json() ? forms::ProgressJson(fit.job, fit.summary)
                                            : Printable(ProgressLine(fit)) + "\n";
    return std::exchange(printed, line) == line ? absl::OkStatus() : Print(line);
  };
  const absl::StatusOr<Fit> fit = client.WatchJob(request, {.on_update = show});
  context.console.SetStatus("");
  if (absl::IsUnavailable(fit.status())) {
    context.console.Note("the job is not cancelled; to follow it again: hmc watch " + JobId(job));
  }
  HMCD_RETURN_IF_ERROR(fit.status());
  const absl::Status shown = context.ShowSummary(*fit);
  HMCD_RETURN_IF_ERROR(Outcome(fit->job));
  return shown;
}

absl::Status DryRun(Context& context, const Client& client, v1::Job job) {
  HMCD_ASSIGN_OR_RETURN(job, client.ValidateJob(std::move(job)));
  context.console.SetStatus("");
  context.ShowNotes(job);
  const absl::Status printed = Print(context.json() ? forms::PlanJson(job) : PlanText(job));
  for (const v1::Warning& warning : job.warnings()) context.console.Warning(warning.message());
  return printed;
}

absl::Status Detach(Context& context, const v1::Job& job) {
  context.console.SetStatus("");
  if (context.json()) return context.ShowSummary({job, {}});
  context.ShowNotes(job);
  for (const v1::Warning& warning : job.warnings()) context.console.Warning(warning.message());
  return Print(Printable(JobId(job.name())) + "\n");
}

// Has `start` set a job going, and follows it unless it is to be detached.
absl::Status Launch(Context& context, const Client& client,
                    const std::function<absl::StatusOr<v1::Job>()>& start) {
  if (context.arguments.Has("--detach")) {
    HMCD_ASSIGN_OR_RETURN(const v1::Job job, start());
    return Detach(context, job);
  }
  // Until the job is asked for, Ctrl-C may simply end the program. From then on it has to wait for
  // the job's name, or it would leave the job running.
  Interruption interruption;
  HMCD_ASSIGN_OR_RETURN(const v1::Job job, start());
  interruption.OnInterrupt([&context, &client, name = job.name()] {
    const absl::Status cancelled = client.CancelJob(name).status();
    if (!cancelled.ok())
      context.console.Error(absl::StrCat("cannot cancel: ", cancelled.message()));
  });
  return Follow(context, client, job.name(), /*print_updates=*/false);
}

absl::Status Submit(Context& context) {
  const Arguments& arguments = context.arguments;
  HMCD_ASSIGN_OR_RETURN(v1::Job job, ReadJob(arguments));
  if (arguments.Has("DATA")) {
    HMCD_ASSIGN_OR_RETURN(*job.mutable_spec()->mutable_data(),
                          SendData(context, context.arguments));
  }
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  if (arguments.Has("--dry-run")) return DryRun(context, client, std::move(job));
  return Launch(context, client, [&] { return client.CreateJob(std::move(job)); });
}

// Follows a job that Ctrl-C must leave alone.
absl::Status Observe(Context& context, bool print_updates) {
  Interruption interruption;
  context.LeaveOnInterrupt(interruption);
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  return Follow(context, client, context.arguments.Text("JOB"), print_updates);
}

absl::StatusOr<v1::Model> FindModel(const std::vector<v1::Model>& models, const std::string& name) {
  std::vector<std::string> names;
  for (const v1::Model& model : models) {
    if (model.name() == name) return model;
    names.push_back(model.name());
  }
  return absl::NotFoundError(
      absl::StrCat("there is no model ", Quoted(name), "; ", Suggestion(name, names)));
}

}  // namespace

absl::Status RunFit(Context& context) {
  if (context.arguments.Has("--by")) return RunFitBy(context);
  if (context.arguments.Has("--output"))
    return Invalid("--output is for the table of --by; for the draws, use hmc draws");
  return Submit(context);
}

absl::Status RunSample(Context& context) { return Submit(context); }

absl::Status RunExtend(Context& context) {
  const Arguments& arguments = context.arguments;
  HMCD_ASSIGN_OR_RETURN(const int64_t draws, ReadMoreDraws(arguments));
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  return Launch(context, client, [&] { return client.ExtendJob(arguments.Text("JOB"), draws); });
}

absl::Status RunWatch(Context& context) {
  const bool on_terminal = context.console.is_terminal() && Output().IsTerminal();
  return Observe(context, /*print_updates=*/context.json() || !on_terminal);
}

absl::Status RunWait(Context& context) { return Observe(context, /*print_updates=*/false); }

absl::Status RunCancel(Context& context) {
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  HMCD_ASSIGN_OR_RETURN(const v1::Job job, client.CancelJob(context.arguments.Text("JOB")));
  if (context.json()) return Print(forms::JobJson(job));
  const bool ended = job.state() == v1::Job::SUCCEEDED || job.state() == v1::Job::FAILED;
  return Print(absl::StrCat(
      "job ", Printable(JobId(job.name())),
      ended ? " had already " + forms::StateName(job) : " is cancelled; its draws are kept", "\n"));
}

absl::Status RunJobs(Context& context) {
  const std::string batch = context.arguments.Text("BATCH");
  const bool all = context.arguments.Has("--all") || !batch.empty();
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  HMCD_ASSIGN_OR_RETURN(std::vector<v1::Job> jobs, !batch.empty() ? JobsNamed(client, batch)
                                                   : all          ? client.ListJobs()
                                                         : client.ListJobs(kJobsShown + 1));
  const bool more = !all && std::ssize(jobs) > kJobsShown;
  if (more) jobs.resize(kJobsShown);
  HMCD_RETURN_IF_ERROR(Print(context.json() ? forms::JobsJson(jobs) : JobsTable(jobs)));
  for (const v1::Job& job : jobs) context.ShowWhyItWaits(job);
  if (more) context.console.Note("there are older jobs; --all lists them too");
  return absl::OkStatus();
}

absl::Status RunModels(Context& context) {
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  HMCD_ASSIGN_OR_RETURN(std::vector<v1::Model> models, client.ListModels());
  if (context.arguments.Has("NAME")) {
    HMCD_ASSIGN_OR_RETURN(const v1::Model model, FindModel(models, context.arguments.Text("NAME")));
    models = {model};
  }
  return Print(context.json() ? forms::ModelsJson(models) : ModelsText(models));
}

absl::Status RunFamilies(Context& context) {
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  HMCD_ASSIGN_OR_RETURN(const auto listed, client.ListFamilies(context.arguments.Text("NAME")));
  return Print(context.json() ? forms::ToJson(listed) : FamiliesText(listed));
}

}  // namespace hmcd::cli
