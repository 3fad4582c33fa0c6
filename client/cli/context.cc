#include "client/cli/context.h"

#include "client/cli/json.h"
#include "client/cli/output.h"
#include "client/cli/summary_table.h"

namespace hmcd::cli {

absl::StatusOr<client::Client> Context::Connect() {
  client::Options options;
  options.server = arguments.Text("--server");
  options.ca_file = arguments.Text("--ca-file");
  HMCD_ASSIGN_OR_RETURN(client_, client::Client::Connect(options));
  return *client_;
}

void Context::ShowNotes(const v1::Job& job) {
  for (const std::string& note : job.notes()) console.Note(note);
  if (job.state() == v1::Job::PAUSED) console.Note("the job is paused: " + job.reason());
}

absl::Status Context::ShowSummary(const client::Fit& fit) {
  ShowNotes(fit.job);
  const absl::Status printed =
      Print(json() ? SummaryJson(fit) : SummaryTable(fit, /*fold=*/!arguments.Has("--params")));
  for (const v1::Warning& warning : fit.job.warnings()) console.Warning(warning.message());
  for (const v1::Warning& warning : fit.summary.warnings()) console.Warning(warning.message());
  return printed;
}

}  // namespace hmcd::cli
