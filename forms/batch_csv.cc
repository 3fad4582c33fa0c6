#include "forms/batch_csv.h"

#include <algorithm>
#include <set>

#include "base/status.h"
#include "forms/csv.h"
#include "forms/job_facts.h"
#include "forms/job_names.h"

namespace hmcd::forms {

absl::Status WriteBatchCsv(const std::vector<Fit>& fits, TextSink& output) {
  const std::vector<std::string> figures = {"mean", "sd",   "mcse_mean", "ess_bulk", "ess_tail",
                                            "rhat", "q2.5", "q5",        "q25",      "q50",
                                            "q75",  "q95",  "q97.5",     "mode",     "mode_se"};
  std::set<std::string> taken = {"fit", "job", "state", "parameter", "reason"};
  taken.insert(figures.begin(), figures.end());
  std::set<std::string> columns;
  for (const Fit& fit : fits) {
    for (const auto& [column, value] : SubsetOf(fit.job)) columns.insert(column);
  }
  const auto is_prior = [](const Fit& fit) { return fit.job.spec().regression().prior_only(); };
  const bool any_prior = std::ranges::any_of(fits, is_prior);
  if (any_prior) taken.insert("prior_only");
  CsvWriter csv(output);
  csv.Text("fit");
  for (const std::string& column : columns)
    csv.Text(taken.contains(column) ? "by." + column : column);
  csv.Text("job").Text("state").Text("parameter").Texts(figures).Text("reason");
  if (any_prior) csv.Text("prior_only");
  HMCD_RETURN_IF_ERROR(csv.EndRow());

  for (const auto& [job, summary] : fits) {
    std::vector<std::string> lead = {job.display_name()};
    auto subset = SubsetOf(job);
    for (const std::string& column : columns) lead.push_back(subset[column]);
    lead.insert(lead.end(), {JobId(job.name()), StateName(job)});
    std::vector<std::string> tail = {job.reason()};
    if (any_prior) tail.emplace_back(job.spec().regression().prior_only() ? "1" : "0");
    if (summary.parameters().empty()) {
      const std::vector<std::string> blanks(1 + figures.size());
      HMCD_RETURN_IF_ERROR(csv.Texts(lead).Texts(blanks).Texts(tail).EndRow());
    }
    for (const v1::ParameterSummary& p : summary.parameters()) {
      csv.Texts(lead).Text(p.name());
      for (const double figure :
           {p.mean(), p.sd(), p.mcse_mean(), p.ess_bulk(), p.ess_tail(), p.rhat(), p.q2p5(), p.q5(),
            p.q25(), p.q50(), p.q75(), p.q95(), p.q97p5(), p.mode(), p.mode_se()}) {
        csv.NumberOrBlank(figure);
      }
      HMCD_RETURN_IF_ERROR(csv.Texts(tail).EndRow());
    }
  }
  return absl::OkStatus();
}

}  // namespace hmcd::forms
