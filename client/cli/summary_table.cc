#include "client/cli/summary_table.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "absl/strings/str_join.h"
#include "base/text.h"
#include "client/cli/job_text.h"
#include "client/cli/table.h"
#include "client/cli/terminal_text.h"
#include "forms/job_facts.h"
#include "forms/job_names.h"
#include "forms/numbers.h"

namespace hmcd::cli {
namespace {

using forms::Duration;
using forms::Fixed;

constexpr int kMaxMinorParameters = 20;
constexpr int kWidestFormula = 300;

struct MinorKind {
  const char* noun;
  const char* pattern;
  const char* shorthand;  // For a user to type.
  bool needs_regression;
};
constexpr MinorKind kMinorKinds[] = {{"group effect", "r_*[*]", "r_*", false},
                                     {"smooth coefficient", "s_*_1[*]", "s_*", true},
                                     {"local scale", "hs_local*[*]", "hs_local*", true}};

std::optional<size_t> MinorKindOf(const v1::Job& job, const v1::ParameterSummary& parameter) {
  for (size_t i = 0; i < std::size(kMinorKinds); ++i) {
    if (kMinorKinds[i].needs_regression && !job.spec().has_regression()) continue;
    if (Matches(kMinorKinds[i].pattern, parameter.name())) return i;
  }
  return std::nullopt;
}

bool HasMode(const v1::ParameterSummary& parameter) { return !std::isnan(parameter.mode()); }

// NUTS goes without saying. The acceptance rate is what the others are tuned by.
std::string SamplerFacts(const client::Fit& fit) {
  const v1::Sampling& sampling = fit.job.spec().sampling();
  if (!sampling.has_hmc() && !sampling.has_metropolis()) return "";
  std::vector<std::string> rates;
  for (const v1::ChainSummary& chain : fit.summary.chains()) {
    rates.push_back(Fixed(chain.accept_rate(), 3));
  }
  return absl::StrCat(sampling.has_hmc() ? "HMC" : "Metropolis",
                      rates.empty() ? "" : ", acceptance by chain: ", absl::StrJoin(rates, " "),
                      "\n");
}

std::string Heading(const client::Fit& fit) {
  const v1::Job& job = fit.job;
  const v1::Sampling& sampling = job.spec().sampling();
  std::vector<std::string> facts = {ModelFacts(job),
                                    absl::StrCat(Counted(sampling.chains(), "chain"), " of ",
                                                 Counted(fit.summary.draws(), "draw")),
                                    Duration(forms::ElapsedSeconds(job)),
                                    absl::StrCat("seed ", sampling.seed()),
                                    absl::StrCat("job ", forms::JobId(job.name()))};
  if (job.state() != v1::Job::SUCCEEDED) {
    absl::StrAppend(&facts.back(), " (", forms::StateName(job), ", ", PercentDone(job), " done)");
  }
  std::erase(facts, "");
  return absl::StrCat(Truncated(Printable(forms::ModelName(job)), kWidestFormula), "\n",
                      Printable(absl::StrJoin(facts, ", ")), "\n", SamplerFacts(fit),
                      job.spec().regression().prior_only()
                          ? "These draws are from the prior, and take no account of the response.\n"
                          : "");
}

}  // namespace

bool IsMinor(const v1::Job& job, const v1::ParameterSummary& parameter) {
  return MinorKindOf(job, parameter).has_value();
}

std::vector<const v1::ParameterSummary*> MinorLast(const client::Fit& fit) {
  std::vector<const v1::ParameterSummary*> ordered(fit.summary.parameters().pointer_begin(),
                                                   fit.summary.parameters().pointer_end());
  std::ranges::stable_partition(ordered, [&](const auto* one) { return !IsMinor(fit.job, *one); });
  return ordered;
}

void FoldedRows::Add(const v1::Job& job, const v1::ParameterSummary& minor) {
  if (const std::optional<size_t> kind = MinorKindOf(job, minor)) ++counts_[*kind];
}

std::string FoldedRows::Lines(const std::string& id) const {
  std::string lines;
  for (const auto& [kind, count] : counts_) {
    absl::StrAppend(&lines, "and ", Counted(count, kMinorKinds[kind].noun), ": hmc summary ",
                    Printable(id), " --params '", kMinorKinds[kind].shorthand, "'\n");
  }
  return lines;
}

std::vector<Table::Column> SummaryColumns(bool with_mode) {
  std::vector<Table::Column> columns = {{""},
                                        {"mean", Table::kPoint},
                                        {"sd", Table::kPoint},
                                        {"2.5%", Table::kPoint},
                                        {"97.5%", Table::kPoint},
                                        {"bulk ESS", Table::kRight},
                                        {"tail ESS", Table::kRight},
                                        {"R-hat", Table::kRight}};
  if (with_mode) columns.insert(columns.end(), {{"mode", Table::kPoint}, {"se", Table::kPoint}});
  return columns;
}

std::string ModelFacts(const v1::Job& job) {
  std::vector<std::string> facts;
  const v1::Regression& regression = job.spec().regression();
  if (job.spec().has_regression()) facts.push_back(forms::FamilyText(job));
  if (const std::string set = forms::PriorSetName(job); !set.empty() && set != "default")
    facts.push_back(set + " priors");
  for (const auto& [column, name] : forms::ContrastsOf(job))
    facts.push_back(absl::StrCat(name, " contrasts", column.empty() ? "" : " for " + column));
  if (regression.prior_only()) facts.emplace_back("prior only");
  for (const auto& [column, value] : forms::SubsetOf(job))
    facts.push_back(absl::StrCat(column, "=", value));
  if (job.rows_used() > 0) {
    facts.push_back(Counted(job.rows_used(), "row"));
    if (job.rows_dropped() > 0)
      absl::StrAppend(&facts.back(), " (", job.rows_dropped(), " dropped)");
  }
  return absl::StrJoin(facts, ", ");
}

std::string SummaryTable(const client::Fit& fit, bool fold) {
  const auto& parameters = fit.summary.parameters();
  if (fit.summary.draws() == 0)
    return Heading(fit) + "\nNot every chain has a draw to summarise.\n";
  const int64_t minor =
      std::ranges::count_if(parameters, [&](const auto& one) { return IsMinor(fit.job, one); });
  fold = fold && minor > kMaxMinorParameters && minor < parameters.size();
  Table table(SummaryColumns(std::ranges::any_of(parameters, HasMode)));
  FoldedRows folded;
  for (const v1::ParameterSummary* parameter : MinorLast(fit)) {
    if (fold && IsMinor(fit.job, *parameter)) {
      folded.Add(fit.job, *parameter);
    } else {
      table.AddRow(forms::SummaryRow(*parameter));
    }
  }
  return absl::StrCat(Heading(fit), "\n", table.Render(),
                      folded.Lines(forms::JobId(fit.job.name())));
}

}  // namespace hmcd::cli
