#include "client/cli/result_commands.h"

#include <algorithm>
#include <filesystem>

#include "client/cli/data_file.h"
#include "client/cli/job_text.h"
#include "client/cli/listings.h"
#include "client/cli/output.h"
#include "forms/job_facts.h"
#include "forms/job_names.h"
#include "forms/json.h"
#include "forms/model_options.h"
#include "forms/result_csv.h"
#include "forms/values.h"

namespace hmcd::cli {
namespace {

using client::Client;

// Connects, lets `write` fill the file of --output or standard output, and closes that.
absl::Status WriteCsv(Context& context,
                      const std::function<absl::Status(const Client&, Output&)>& write) {
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  Output output(context.arguments.Text("--output"));
  HMCD_RETURN_IF_ERROR(write(client, output));
  return output.Close();
}

absl::Status RefuseJson(const Context& context, absl::string_view command) {
  return context.json() ? Invalid(command, " writes CSV, and has no --json") : absl::OkStatus();
}

absl::Status WriteStanFiles(Context& context, const v1::ReadDrawsRequest& wanted) {
  const std::filesystem::path folder = context.arguments.Text("--output");
  if (folder.empty() || folder == "-") {
    return Invalid("--format stan writes a file for each chain; name their folder with -o");
  }
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  HMCD_ASSIGN_OR_RETURN(const v1::Job job, client.GetJob(wanted.name()));
  v1::ReadStanCsvRequest request;
  request.set_name(job.name());
  *request.mutable_parameters() = wanted.parameters();
  request.set_warmup(wanted.draws().warmup());
  request.set_draws(INT64_MAX);
  for (const v1::Progress::Chain& chain : job.progress().chains())
    request.set_draws(std::min(request.draws(), chain.draws()));
  const auto path_of = [&](int chain) {
    return folder / absl::StrCat("chain_", chain + 1, ".csv");
  };
  for (int chain = 0; chain < job.spec().sampling().chains(); ++chain) {
    request.set_chain(chain);
    Output file(path_of(chain));
    HMCD_RETURN_IF_ERROR(client.ReadStanCsv(request, [&](const std::string& text) {
      std::error_code error;
      std::filesystem::create_directories(folder, error);
      if (error) return Invalid("cannot make the folder ", folder.string(), ": ", error.message());
      return file.Write(text);
    }));
    HMCD_RETURN_IF_ERROR(file.Close());
  }
  const std::filesystem::path beyond = path_of(job.spec().sampling().chains());
  if (std::error_code error; std::filesystem::exists(beyond, error)) {
    context.console.Warning(beyond.string() +
                            " is left from another job; don't read it with these");
  }
  return absl::OkStatus();
}

absl::Status RefuseTextFormat(const Arguments& arguments) {
  for (const Option& option : forms::TextFormatOptions().options) {
    if (arguments.Has(option.name)) return Invalid(option.name, " needs a file of new rows");
  }
  return absl::OkStatus();
}

absl::StatusOr<v1::PredictRequest> ReadPredictRequest(Context& context) {
  const Arguments& arguments = context.arguments;
  v1::PredictRequest request;
  request.set_name(arguments.Text("JOB"));
  request.set_mean_draws(arguments.Has("--draws"));
  request.set_response_draws(arguments.Has("--draws"));
  if (!arguments.Text("--draws").empty()) {
    HMCD_RETURN_IF_ERROR(arguments.Read("--draws", forms::ParseInteger<int64_t>,
                                        [&](auto n) { request.set_max_draws(n); }));
    // The server would take zero for all.
    if (request.max_draws() == 0) return Invalid("--draws: there must be at least 1");
  }
  if (!arguments.Has("DATA")) {
    HMCD_RETURN_IF_ERROR(RefuseTextFormat(arguments));
    return request;
  }
  absl::StatusOr<v1::Data> data = SendData(context, context.arguments);
  context.console.SetStatus("");
  if (const std::string path = arguments.Text("DATA");
      !data.ok() && arguments.Has("--draws") && forms::IsWholeNumber(path)) {
    return Invalid(data.status().message(), "; for so many draws, write --draws=", path);
  }
  HMCD_ASSIGN_OR_RETURN(*request.mutable_data(), std::move(data));
  return request;
}

// Enough to tell apart the jobs of a comparison.
absl::StatusOr<std::vector<std::string>> Labels(const Client& client,
                                                const std::vector<v1::LooEstimate>& estimates) {
  std::vector<std::string> labels;
  for (const v1::LooEstimate& estimate : estimates) {
    HMCD_ASSIGN_OR_RETURN(const v1::Job job, client.GetJob(estimate.job()));
    std::string label = forms::ModelName(job);
    if (job.spec().has_regression()) {
      label = absl::StrCat(forms::FamilyText(job), ": ", label);
    }
    labels.push_back(job.display_name().empty() ? label : job.display_name());
  }
  return labels;
}

void ShowWarnings(Console& console, const std::vector<v1::LooEstimate>& estimates) {
  for (const v1::LooEstimate& estimate : estimates) {
    for (const v1::Warning& warning : estimate.warnings()) {
      console.Warning(absl::StrCat("job ", forms::JobId(estimate.job()), ": ", warning.message()));
    }
  }
}

absl::Status WritePointwiseLoo(Context& context) {
  HMCD_RETURN_IF_ERROR(RefuseJson(context, "loo --pointwise"));
  std::vector<v1::LooEstimate> estimates;
  HMCD_RETURN_IF_ERROR(WriteCsv(context, [&](const Client& client, Output& output) {
    HMCD_ASSIGN_OR_RETURN(estimates,
                          client.Loo(context.arguments.All("JOB"), forms::PointwiseLooCsv(output)));
    for (const v1::LooEstimate& estimate : estimates) {
      HMCD_ASSIGN_OR_RETURN(const v1::Job job, client.GetJob(estimate.job()));
      if (job.spec().regression().subset().empty()) continue;
      context.console.Note(absl::StrCat("the rows of job ", forms::JobId(job.name()),
                                        " are counted within its subset"));
    }
    return absl::OkStatus();
  }));
  ShowWarnings(context.console, estimates);
  return absl::OkStatus();
}

}  // namespace

absl::Status RunSummary(Context& context) {
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  client::Fit fit;
  HMCD_ASSIGN_OR_RETURN(fit.job, client.GetJob(context.arguments.Text("JOB")));
  HMCD_ASSIGN_OR_RETURN(fit.summary,
                        client.GetSummary(fit.job.name(), context.arguments.All("--params")));
  if (fit.job.state() == v1::Job::FAILED)
    context.console.Note("the job failed: " + fit.job.reason());
  return context.ShowSummary(fit);
}

absl::Status RunDraws(Context& context) {
  const Arguments& arguments = context.arguments;
  HMCD_RETURN_IF_ERROR(RefuseJson(context, "draws"));
  bool stan = false;
  HMCD_RETURN_IF_ERROR(arguments.Read("--format",
                                      forms::Choices<bool>{{{"csv", false}, {"stan", true}}},
                                      [&](bool chosen) { stan = chosen; }));
  v1::ReadDrawsRequest request;
  request.set_name(arguments.Text("JOB"));
  for (const std::string& pattern : arguments.All("--params")) request.add_parameters(pattern);
  request.mutable_draws()->set_warmup(arguments.Has("--warmup"));
  request.mutable_draws()->set_statistics(arguments.Has("--stats"));
  if (stan) return WriteStanFiles(context, request);
  return WriteCsv(context, [&](const Client& client, Output& output) {
    return client.ReadDraws(request, forms::DrawsCsv(output, request.draws()));
  });
}

absl::Status RunPredict(Context& context) {
  HMCD_RETURN_IF_ERROR(RefuseJson(context, "predict"));
  HMCD_ASSIGN_OR_RETURN(v1::PredictRequest request, ReadPredictRequest(context));
  return WriteCsv(context, [&](const Client& client, Output& output) {
    const auto csv =
        request.mean_draws() ? forms::PredictionDrawsCsv(output) : forms::PredictionsCsv(output);
    return client.Predict(std::move(request), [&](const v1::PredictResponse& response) {
      for (const std::string& note : response.notes()) context.console.Note(note);
      return csv(response);
    });
  });
}

absl::Status RunLoo(Context& context) {
  if (context.arguments.Has("--pointwise")) return WritePointwiseLoo(context);
  if (context.arguments.Has("--output")) return Invalid("-o is for the CSV of --pointwise");
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  HMCD_ASSIGN_OR_RETURN(const auto estimates, client.Loo(context.arguments.All("JOB")));
  HMCD_ASSIGN_OR_RETURN(const auto labels, Labels(client, estimates));
  const absl::Status printed =
      Print(context.json() ? forms::LooJson(estimates) : LooTable(estimates, labels));
  ShowWarnings(context.console, estimates);
  return printed;
}

absl::Status RunTrajectories(Context& context) {
  HMCD_RETURN_IF_ERROR(RefuseJson(context, "trajectories"));
  return WriteCsv(context, [&](const Client& client, Output& output) {
    return client.ReadTrajectories(context.arguments.Text("JOB"), forms::TrajectoriesCsv(output));
  });
}

}  // namespace hmcd::cli
