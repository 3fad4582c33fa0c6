#include "client/cli/listings.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "absl/time/time.h"
#include "base/text.h"
#include "client/cli/job_text.h"
#include "client/cli/summary_table.h"
#include "client/cli/table.h"
#include "client/cli/terminal_text.h"
#include "forms/job_facts.h"
#include "forms/job_names.h"
#include "forms/numbers.h"

namespace hmcd::cli {
namespace {

using forms::Duration;
using forms::Fixed;

constexpr int kWidestModel = 48;

std::string Brief(const std::string& model) { return Truncated(Printable(model), kWidestModel); }

std::string CoordinatesText(const v1::Plan& plan) {
  Table table({{"", Table::kRight}, {""}});
  for (int i = 0; i < plan.coordinates_size(); ++i) {
    table.AddRow({absl::StrCat("  ", i + 1), plan.coordinates(i)});
  }
  if (const int64_t more = plan.dimension() - plan.coordinates_size(); more > 0) {
    table.AddRow({"", absl::StrCat("and ", more, " more")});
  }
  return absl::StrCat(Counted(plan.dimension(), "coordinate"), ", in sampling order:\n",
                      table.Render());
}

std::string PriorsText(const v1::Plan& plan) {
  if (plan.priors().empty()) return "";
  Table table({{""}, {""}, {""}});
  for (const v1::Plan::PriorInUse& prior : plan.priors()) {
    table.AddRow({"  " + prior.parameter(), "~ " + prior.distribution(), prior.remark()});
  }
  return absl::StrCat("Priors:\n", table.Render(), "\n");
}

std::string ModelText(const v1::Model& model) {
  Table inputs({{""}, {""}, {""}});
  for (const v1::Model::Input& input : model.inputs()) {
    inputs.AddRow(
        {"    " + input.name(), input.required() ? "required" : "optional", input.description()});
  }
  const std::string name = Printable(model.name());
  const std::string usage =
      model.takes_formula() ? "hmc fit DATA FORMULA"
                            : absl::StrCat("hmc sample ", name,
                                           model.inputs().empty() ? " [DATA.json]" : " DATA.json");
  return absl::StrCat(name, ": ", PrintableLines(model.description()), "\n  ", usage, "\n",
                      inputs.Render());
}

std::string FamilyText(const v1::FamilyDescription& family) {
  Table table({{"  parameter"}, {"links"}, {"default prior"}, {"meaning"}});
  for (const v1::FamilyDescription::Parameter& parameter : family.parameters()) {
    table.AddRow({"  " + parameter.name(), absl::StrJoin(parameter.links(), ", "),
                  parameter.default_prior(), parameter.description()});
  }
  return absl::StrCat(Printable(family.name()), ": ", Printable(family.description()),
                      "\n  response: ", Printable(family.response()), "\n", table.Render());
}

}  // namespace

std::string PlanText(const v1::Job& job) {
  const v1::Plan& plan = job.plan();
  const v1::Sampling& sampling = job.spec().sampling();
  const std::string facts = Printable(ModelFacts(job));
  return absl::StrCat(
      Printable(forms::ModelName(job)), "\n", facts, facts.empty() ? "" : ", ",
      Counted(sampling.chains(), "chain"), sampling.has_target_ess() ? " of up to " : " of ",
      Counted(sampling.draws(), "draw"), " after ", Counted(sampling.warmup(), "warm-up iteration"),
      "\n\n", CoordinatesText(plan), "\n", PriorsText(plan),
      "Estimated memory: ", Bytes(plan.memory_bytes()),
      "\nEstimated storage: ", Bytes(plan.storage_bytes()), "\n");
}

std::string JobsTable(const std::vector<v1::Job>& jobs) {
  std::vector<Table::Column> columns = {{"job"},
                                        {"state"},
                                        {"done", Table::kRight},
                                        {"time", Table::kRight},
                                        {"left", Table::kRight},
                                        {"size", Table::kRight},
                                        {"created"},
                                        {"model"}};
  const bool with_owners =
      std::ranges::any_of(jobs, [](const v1::Job& job) { return job.owner() != "local"; });
  if (with_owners) columns.insert(columns.begin() + 1, {"owner"});
  const bool with_batches =
      std::ranges::any_of(jobs, [](const v1::Job& job) { return !job.batch().empty(); });
  if (with_batches) columns.insert(columns.end() - 1, {"batch"});
  Table table(columns);
  for (const v1::Job& job : jobs) {
    const absl::Time created = absl::FromUnixSeconds(job.create_time().seconds());
    const std::string label = job.display_name().empty() ? "" : job.display_name() + ": ";
    std::vector<std::string> row = {
        forms::JobId(job.name()),
        forms::StateName(job),
        PercentDone(job),
        Duration(forms::ElapsedSeconds(job)),
        TimeLeft(job),
        Bytes(job.storage_bytes()),
        absl::FormatTime("%Y-%m-%d %H:%M", created, absl::LocalTimeZone()),
        Brief(label + forms::ModelName(job)) + PriorMark(job)};
    if (with_owners) row.insert(row.begin() + 1, job.owner());
    if (with_batches) row.insert(row.end() - 1, job.batch());
    table.AddRow(row);
  }
  return table.Render();
}

std::string StatusText(const v1::Server& server, const v1::Usage& usage) {
  Table table({{""}, {"used", Table::kRight}, {"quota", Table::kRight}});
  const auto add = [&table](const char* name, const v1::Usage::Meter& meter, auto show) {
    table.AddRow({name, show(meter.used()), meter.has_limit() ? show(meter.limit()) : "none"});
  };
  add("queued jobs", usage.queued_jobs(), [](int64_t count) { return absl::StrCat(count); });
  add("storage", usage.storage_bytes(), Bytes);
  add("memory", usage.memory_bytes(), Bytes);
  const v1::Server::Slurm& slurm = server.slurm();
  const std::string cluster =
      !server.has_slurm()
          ? ""
          : absl::StrCat("Slurm: up to ", Counted(slurm.max_workers(), "worker"), " of ",
                         Counted(slurm.cores(), "core"), " (", slurm.running_workers(),
                         " running, ", slurm.pending_workers(), " pending)\n");
  return absl::StrCat("hmcd ", Printable(server.version()), ", ",
                      Counted(server.threads(), "thread"), " (", server.load().busy_threads(),
                      " busy)\n", cluster, "You are ", Printable(usage.user()),
                      usage.administrator() ? ", an administrator" : "", ".\n\n", table.Render());
}

std::string ModelsText(const std::vector<v1::Model>& models) {
  return absl::StrJoin(
      models, "\n", [](std::string* text, const v1::Model& model) { *text += ModelText(model); });
}

std::string FamiliesText(const v1::ListFamiliesResponse& listed) {
  if (listed.families_size() == 1) return FamilyText(listed.families(0));
  Table table({{"family"}, {"parameters"}, {"response"}});
  for (const v1::FamilyDescription& family : listed.families()) {
    const auto name = [](std::string* text, const auto& parameter) { *text += parameter.name(); };
    table.AddRow(
        {family.name(), absl::StrJoin(family.parameters(), ", ", name), family.response()});
  }
  return table.Render() + "\nFor a family's links and default priors: hmc families NAME\n";
}

std::string LooTable(const std::vector<v1::LooEstimate>& estimates,
                     const std::vector<std::string>& models) {
  const bool comparing = estimates.size() > 1;
  std::vector<Table::Column> columns = {{"job"},
                                        {"elpd_loo", Table::kRight},
                                        {"se", Table::kRight},
                                        {"p_loo", Table::kRight},
                                        {"se", Table::kRight},
                                        {"k > 0.7", Table::kRight},
                                        {"model"}};
  if (comparing) {
    columns.insert(columns.begin() + 1, {{"elpd_diff", Table::kRight}, {"se", Table::kRight}});
  }
  Table table(columns);
  for (size_t i = 0; i < estimates.size(); ++i) {
    const v1::LooEstimate& loo = estimates[i];
    std::vector<std::string> row = {forms::JobId(loo.job()),     Fixed(loo.elpd_loo(), 1),
                                    Fixed(loo.elpd_loo_se(), 1), Fixed(loo.p_loo(), 1),
                                    Fixed(loo.p_loo_se(), 1),    absl::StrCat(loo.high_k_count()),
                                    Brief(models.at(i))};
    if (comparing) {
      row.insert(row.begin() + 1, {Fixed(loo.elpd_diff(), 1), Fixed(loo.elpd_diff_se(), 1)});
    }
    table.AddRow(row);
  }
  return absl::StrCat("Leave-one-out cross-validation on ",
                      Counted(estimates.empty() ? 0 : estimates.front().observations(), "row"),
                      comparing ? ", the best first" : "", "\n\n", table.Render());
}

}  // namespace hmcd::cli
