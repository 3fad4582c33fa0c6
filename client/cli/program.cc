#include "client/cli/program.h"

#include <utility>

#include "client/cli/batch_commands.h"
#include "client/cli/check_command.h"
#include "client/cli/job_commands.h"
#include "client/cli/output.h"
#include "client/cli/owner_commands.h"
#include "client/cli/page_commands.h"
#include "client/cli/result_commands.h"
#include "forms/model_options.h"
#include "forms/sampling_options.h"

namespace hmcd::cli {
namespace {

Option Job(Option::Kind kind = Option::kRequired) {
  return {"JOB", "", "A job's id, a unique prefix of it, or last", kind};
}

Option JobOrBatch(Option::Kind kind = Option::kRequired) {
  Option job = Job(kind);
  job.help += "; or a batch's id";
  return job;
}

Option By() {
  return {"--by", "COLUMN", "Fit the rows of each value apart, as a batch; may repeat",
          Option::kRepeated};
}

Option BatchOutput() {
  return {"--output", "PATH", "Write a batch's table to this file, as CSV", Option::kOptional,
          "-o"};
}

Option Params() {
  return {"--params", "PATTERN", "Only these parameters; * stands for any text; may repeat",
          Option::kRepeated};
}

Option Detach() {
  return {"--detach", "", "Print the id of the job or batch, and leave it running", Option::kFlag};
}

Option OutputFile(std::string help = "Write to this file, not to standard output") {
  return {"--output", "PATH", std::move(help), Option::kOptional, "-o"};
}

// For a command that makes a job.
std::vector<OptionGroup> WithSampling(std::vector<OptionGroup> groups) {
  groups.front().options.insert(
      groups.front().options.end(),
      {{"--name", "TEXT", "A name for hmc jobs; in a batch, the start of each name"},
       Detach(),
       {"--dry-run", "", "Show the rows, coordinates, priors and memory; run nothing",
        Option::kFlag}});
  for (OptionGroup& group : forms::SamplingOptions()) groups.push_back(std::move(group));
  return groups;
}

Command Fit() {
  return {
      "fit",
      "Fit a regression to a table",
      RunFit,
      WithSampling({{"Options",
                     {{"DATA", "PATH", "A CSV or other delimited file; - is standard input",
                       Option::kRequired},
                      {"FORMULA", "", "As in R and lme4: 'y ~ x + (1 | group)'", Option::kRequired},
                      By(),
                      BatchOutput()}},
                    forms::RegressionOptions(),
                    forms::TextFormatOptions()}),
      {"hmc fit warpbreaks.csv 'breaks ~ wool * tension'",
       "hmc fit warpbreaks.csv 'breaks ~ tension' --family poisson --levels tension=L,M,H",
       "hmc fit sleepstudy.csv 'Reaction ~ Days' --by Subject -o subjects.csv",
       "hmc fit sleepstudy.csv 'Reaction ~ Days + (Days | Subject)' --prior 'Days=normal(0,20)'"}};
}

Command Sample() {
  return {"sample",
          "Sample a model from the server's registry",
          RunSample,
          WithSampling({{"Options",
                         {{"MODEL", "", "One of those that hmc models lists", Option::kRequired},
                          {"DATA", "PATH", "Its data as a JSON object; - is standard input"}}}}),
          {"hmc sample eight_schools eight_schools.json", "hmc sample logistic data.json",
           "hmc sample linear data.json --sampler hmc --step-size 0.02 --steps 20"}};
}

Command Batch() {
  return {
      "batch",
      "Run a file of fits, and give one table",
      RunBatch,
      WithSampling(
          {{"Options",
            {{"FILE", "PATH",
              "A fit or sample command on each line, for which the options here are defaults",
              Option::kRequired},
             By(),
             BatchOutput()}},
           forms::RegressionOptions(),
           forms::TextFormatOptions()}),
      {"hmc batch fits.txt -o table.csv", "hmc batch fits.txt --on slurm --draws 5000 --detach"}};
}

Command Check() {
  return {"check",
          "Compare a model's gradient with finite differences",
          RunCheck,
          {{"Options",
            {{"MODEL", "", "One of those that hmc models lists", Option::kRequired},
             {"DATA", "PATH", "Its data as a JSON object; - is standard input"},
             {"--init", "NAME=V|V,V,...", "A parameter's value (may repeat), or all coordinates",
              Option::kRepeated},
             {"--seed", "S", "Decides the coordinates that aren't given (default 0)"}}}},
          {"hmc check eight_schools eight_schools.json", "hmc check funnel --init v=-3"}};
}

Command Draws() {
  return {"draws",
          "Write a job's draws so far as CSV",
          RunDraws,
          {{"Options",
            {Job(),
             Params(),
             {"--format", "NAME", "csv (default), or stan for a CmdStan file for each chain"},
             {"--stats", "", "Add the sampler's columns, such as lp__", Option::kFlag},
             {"--warmup", "", "Put each chain's warm-up before its draws", Option::kFlag},
             OutputFile("Write to this file; for --format stan, into this folder")}}},
          {"hmc draws last -o draws.csv", "hmc draws k3x --params 'sd_*' --params sigma --stats",
           "hmc draws last --format stan -o chains"}};
}

Command Predict() {
  return {"predict",
          "Predict new rows, or the fitted ones, as CSV",
          RunPredict,
          {{"Options",
            {Job(),
             {"DATA", "PATH", "New rows; - is standard input (default: the fitted rows)"},
             {"--draws", "N", "Write all draws of each row, or N of them, not intervals",
              Option::kFlagOrValue},
             OutputFile()}},
           forms::TextFormatOptions()},
          {"hmc predict last new.csv", "hmc predict last --draws=100 -o replicated.csv"}};
}

Command Loo() {
  return {"loo",
          "Cross-validate jobs, and compare them",
          RunLoo,
          {{"Options",
            {Job(Option::kRepeated),
             {"--pointwise", "", "Write each row's figures as CSV", Option::kFlag},
             OutputFile("Write that CSV to this file")}}},
          {"hmc loo last", "hmc loo k3x9q2 p7m2c4", "hmc loo last --pointwise -o loo.csv"}};
}

std::vector<Command> Commands() {
  return {
      Fit(),
      Sample(),
      Batch(),
      Check(),
      {"summary",
       "Summarise a job's draws so far",
       RunSummary,
       {{"Options", {JobOrBatch(), Params(), BatchOutput()}}},
       {"hmc summary last", "hmc summary k3x --params 'r_Subject[*'"},
       RunBatchSummary},
      Draws(),
      Predict(),
      Loo(),
      {"trajectories",
       "Write the leapfrog steps that --record-trajectories kept, as CSV",
       RunTrajectories,
       {{"Options", {Job(), OutputFile()}}},
       {"hmc trajectories last -o steps.csv"}},
      {"report",
       "Save a job's page of the dashboard as one file that opens offline",
       RunReport,
       {{"Options", {Job(), OutputFile()}}},
       {"hmc report last -o fit.html"}},
      {"open",
       "Open the dashboard in a browser, and sign in",
       RunOpen,
       {{"Options",
         {Job(Option::kOptional), {"--no-browser", "", "Only print the link", Option::kFlag}}}},
       {"hmc open", "hmc open last --no-browser"}},
      {"watch",
       "Show a job's progress until it ends; Ctrl-C leaves it running",
       RunWatch,
       {{"Options", {JobOrBatch(), BatchOutput()}}},
       {"hmc watch last", "hmc watch k3x --json"},
       RunBatchWait},
      {"wait",
       "Wait for a job to end, and summarise it",
       RunWait,
       {{"Options", {JobOrBatch(), BatchOutput()}}},
       {"hmc wait last --json"},
       RunBatchWait},
      {"cancel",
       "Stop a job, and keep its draws",
       RunCancel,
       {{"Options", {JobOrBatch()}}},
       {"hmc cancel last"},
       RunBatchCancel},
      {"extend",
       "Add draws to a job, with no new warm-up",
       RunExtend,
       {{"Options",
         {JobOrBatch(),
          {"--draws", "N", "How many more for each chain"},
          Detach(),
          BatchOutput()}}},
       {"hmc extend last --draws 1000"},
       RunBatchExtend},
      {"share",
       "Let other users read a job and its data",
       RunShare,
       {{"Options",
         {JobOrBatch(),
          {"USER", "", "Who has a token for the server", Option::kRepeated},
          {"--remove", "", "Stop sharing with them", Option::kFlag}}}},
       {"hmc share last analyst", "hmc share k3x analyst --remove"},
       RunShare},
      {"rm",
       "Delete jobs, running or not, with their draws and data",
       RunRemove,
       {{"Options", {JobOrBatch(Option::kRepeated)}}},
       {"hmc rm k3x9q2 p7m2c4"},
       RunRemove},
      {"prune", "Delete your uploads that no job was made of", RunPrune, {}, {"hmc prune"}},
      {"status", "Show the server, who you are, and your quotas", RunStatus, {}, {"hmc status"}},
      {"jobs",
       "List the newest jobs",
       RunJobs,
       {{"Options",
         {{"BATCH", "", "List all jobs of this batch"},
          {"--all", "", "List every job", Option::kFlag}}}},
       {"hmc jobs", "hmc jobs --all --json"}},
      {"models",
       "Describe the server's models, and the data that each takes",
       RunModels,
       {{"Options", {{"NAME", "", "Only this model"}}}},
       {"hmc models", "hmc models glmm_poisson"}},
      {"families",
       "List the distributions that --family takes",
       RunFamilies,
       {{"Options", {{"NAME", "", "This family in full, with its links and default priors"}}}},
       {"hmc families", "hmc families student"}}};
}

absl::Status Execute(std::vector<std::string> words, Context& context) {
  HMCD_ASSIGN_OR_RETURN(Invocation invocation, ParseCommandLine(Hmc(), std::move(words)));
  if (invocation.command == nullptr) return Print(invocation.text);
  context.arguments = std::move(invocation.arguments);
  const Command& command = *invocation.command;
  const std::string job = context.arguments.Text("JOB");
  if (!IsBatch(job)) {
    if (command.run_on_batch != nullptr && context.arguments.Has("--output"))
      return Invalid("--output is for a batch; for a job, use --json or hmc draws");
    return command.run(context);
  }
  if (command.run_on_batch != nullptr) return command.run_on_batch(context);
  return Invalid(command.name, " takes a job, not a batch; hmc jobs ", job, " lists its jobs");
}

}  // namespace

const Program& Hmc() {
  static const Program program = {
      .purpose = "Bayesian regression and sampling, on an hmcd server",
      .common = {"Options",
                 {{"--json", "", "Print JSON in place of a table", Option::kFlag},
                  {"--server", "HOST:PORT",
                   "Default: $HMCD_SERVER, else a local server of your own"},
                  {"--ca-file", "PATH", "PEM certificates to trust for the server's TLS"},
                  {"--reconnect", "SECONDS",
                   "How long to retry a lost server (default 30; following a job, 900)"}}},
      .commands = Commands(),
      .footer =
          "Examples:\n"
          "  hmc fit warpbreaks.csv 'breaks ~ wool * tension'\n"
          "  hmc draws last -o draws.csv\n"
          "  hmc fit --help\n\n"
          "A server's token is read from $HMCD_TOKEN. A local server keeps its jobs in "
          "$HMCD_STATE,\n"
          "else in ~/.local/state/hmcd."};
  return program;
}

int ExitStatus(const absl::Status& status) {
  if (status.ok() || status == ReaderLeft()) return 0;
  const bool mistake = absl::IsInvalidArgument(status) || absl::IsNotFound(status) ||
                       absl::IsFailedPrecondition(status) || absl::IsOutOfRange(status);
  return mistake ? 2 : 1;
}

int Run(std::vector<std::string> words, Context& context) {
  const absl::Status status = Execute(std::move(words), context);
  const int exit_status = ExitStatus(status);
  if (exit_status != 0) context.console.Error(Unmarked(status.message()));
  return exit_status;
}

}  // namespace hmcd::cli
