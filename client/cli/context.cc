#include "client/cli/context.h"

#include <cstdlib>

#include "client/cli/job_text.h"
#include "client/cli/output.h"
#include "client/cli/summary_table.h"
#include "forms/job_facts.h"
#include "forms/json.h"
#include "forms/values.h"

namespace hmcd::cli {

absl::StatusOr<client::Client> Context::Connect() {
  if (client_) return *client_;
  client::Options options;
  options.server = arguments.Text("--server");
  options.ca_file = arguments.Text("--ca-file");
  HMCD_RETURN_IF_ERROR(
      arguments.Read("--reconnect", forms::ParseInteger<uint32_t>, [&](auto seconds) {
        options.patience = options.watch_patience = std::chrono::seconds(seconds);
      }));
  options.on_lost = [this](const std::string& server) {
    console.Note(absl::StrCat("lost ", server, "; reconnecting"));
  };
  HMCD_ASSIGN_OR_RETURN(client_, client::Client::Connect(options));
  return *client_;
}

void Context::LeaveOnInterrupt(Interruption& interruption) {
  interruption.OnInterrupt([this] {
    console.Error("interrupted; the job is not cancelled");
    std::_Exit(EXIT_FAILURE);
  });
}

void Context::ShowNotes(const v1::Job& job) {
  for (const std::string& note : job.notes()) console.Note(note);
  ShowWhyItWaits(job);
}

void Context::ShowWhyItWaits(const v1::Job& job) {
  const bool waits = job.state() == v1::Job::PAUSED || job.state() == v1::Job::QUEUED;
  if (waits && !job.reason().empty())
    console.Note(absl::StrCat(forms::StateName(job), ": ", job.reason()));
}

absl::Status Context::ShowSummary(const client::Fit& fit) {
  ShowNotes(fit.job);
  const absl::Status printed =
      Print(json() ? forms::SummaryJson(fit.job, fit.summary)
                   : SummaryTable(fit, /*fold=*/!arguments.Has("--params")));
  for (const v1::Warning& warning : fit.job.warnings()) console.Warning(warning.message());
  for (const v1::Warning& warning : fit.summary.warnings()) console.Warning(warning.message());
  return printed;
}

}  // namespace hmcd::cli
