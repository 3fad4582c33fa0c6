#include "client/cli/batch_report.h"

#include <algorithm>
#include <map>
#include <set>

#include "absl/strings/str_join.h"
#include "base/text.h"
#include "client/cli/job_text.h"
#include "client/cli/output.h"
#include "client/cli/summary_table.h"
#include "client/cli/terminal_text.h"
#include "forms/batch_csv.h"
#include "forms/job_facts.h"
#include "forms/job_names.h"
#include "forms/json.h"
#include "forms/numbers.h"

namespace hmcd::cli {
namespace {

using client::Fit;

constexpr int kWidestLabel = 40;
constexpr size_t kMaxNamed = 3;
constexpr size_t kMaxOfAKind = 5;

std::string Label(const v1::Job& job) {
  const std::string& name = job.display_name();
  return Truncated(Printable(name.empty() ? forms::ModelName(job) : name), kWidestLabel) +
         PriorMark(job);
}

// Messages of one kind, each with the fits that have it.
class MessageGroups {
 public:
  void Add(const v1::Job& job, const std::string& message) {
    if (!labels_.contains(message)) order_.push_back(message);
    labels_[message].push_back(Label(job));
  }

  // `kind` names them, for those that are left out.
  std::vector<std::string> Lines(size_t fits, const std::string& kind) const {
    std::vector<std::string> lines;
    for (size_t i = 0; i < std::min(order_.size(), kMaxOfAKind); ++i) {
      const std::vector<std::string>& labels = labels_.at(order_[i]);
      lines.push_back(
          absl::StrCat(labels.size() == fits && fits > 1 ? "all fits" : Listed(labels, kMaxNamed),
                       ": ", order_[i]));
    }
    if (order_.size() > kMaxOfAKind)
      lines.push_back(
          absl::StrCat(order_.size() - kMaxOfAKind, " more ", kind, "; --json has all"));
    return lines;
  }

 private:
  std::vector<std::string> order_;
  std::map<std::string, std::vector<std::string>> labels_;
};

std::string Heading(const std::string& batch, const std::vector<Fit>& fits) {
  std::set<std::string> models;
  std::map<std::string, int64_t> states;
  for (const Fit& fit : fits) {
    models.insert(forms::ModelName(fit.job));
    ++states[forms::StateName(fit.job)];
  }
  const auto tally = [](std::string* text, const auto& state) {
    const std::string fits_text = Counted(state.second, "fit");
    absl::StrAppend(text, fits_text.substr(0, fits_text.find(' ')), " ", state.first);
  };
  return absl::StrCat(models.size() == 1 ? Printable(*models.begin()) + "\n" : "",
                      Counted(std::ssize(fits), "fit"), " (", absl::StrJoin(states, ", ", tally),
                      "), ", Printable(batch), "\n");
}

std::string BatchTable(const std::string& batch, const std::vector<Fit>& fits, bool fold) {
  std::vector<Table::Column> columns = SummaryColumns(/*with_mode=*/false);
  columns.insert(columns.begin(), {{"fit"}, {"job"}});
  Table table(columns);
  FoldedRows folded;
  for (const Fit& fit : fits) {
    const auto& [job, summary] = fit;
    const std::vector<std::string> lead = {Label(job), forms::JobId(job.name())};
    if (summary.draws() == 0) {
      table.AddRow({lead[0], lead[1], "(" + forms::StateName(job) + ")"});
      continue;
    }
    const auto is_minor = [&fit](const auto& one) { return IsMinor(fit.job, one); };
    const bool folds = fold && !std::ranges::all_of(summary.parameters(), is_minor);
    for (const v1::ParameterSummary* parameter : MinorLast(fit)) {
      if (folds && is_minor(*parameter)) {
        folded.Add(job, *parameter);
        continue;
      }
      std::vector<std::string> row = forms::SummaryRow(*parameter);
      row.insert(row.begin(), lead.begin(), lead.end());
      table.AddRow(row);
    }
  }
  return absl::StrCat(Heading(batch, fits), "\n", table.Render(), folded.Lines(batch));
}

}  // namespace

void ShowBatchRemarks(Console& console, const std::vector<Fit>& fits) {
  MessageGroups notes, failures;
  std::map<std::string, MessageGroups> warnings;
  for (const auto& [job, summary] : fits) {
    for (const std::string& note : job.notes()) notes.Add(job, note);
    for (const v1::Warning& warning :
         summary.warnings().empty() ? job.warnings() : summary.warnings())
      warnings[warning.code()].Add(job, warning.message());
    if (job.state() == v1::Job::FAILED) failures.Add(job, job.reason());
  }
  for (const std::string& line : notes.Lines(fits.size(), "notes")) console.Note(line);
  for (const auto& [code, chorus] : warnings) {
    for (const std::string& line : chorus.Lines(fits.size(), "of the kind " + code))
      console.Warning(line);
  }

  for (const std::string& line : failures.Lines(fits.size(), "failures")) console.Error(line);
}

absl::Status ShowBatch(Context& context, const std::string& batch, const std::vector<Fit>& fits) {
  context.console.SetStatus("");
  absl::Status status;
  const std::string path = context.arguments.Text("--output");
  if (!path.empty()) {
    Output output(path);
    status = forms::WriteBatchCsv(fits, output);
    if (status.ok()) status = output.Close();
    if (!status.ok() && status != ReaderLeft())
      context.console.Note(
          absl::StrCat("the fits are kept; for their table: hmc summary ", batch, " -o PATH"));
  }
  if (path != "-") {
    status.Update(Print(context.json() ? forms::BatchJson(batch, fits)
                        : path.empty()
                            ? BatchTable(batch, fits, /*fold=*/!context.arguments.Has("--params"))
                            : Heading(batch, fits)));
  }
  ShowBatchRemarks(context.console, fits);
  return status;
}

absl::Status ShowBatchPlans(Context& context, const std::vector<Fit>& fits) {
  context.console.SetStatus("");
  Table table({{"fit"},
               {"rows", Table::kRight},
               {"coordinates", Table::kRight},
               {"memory", Table::kRight},
               {"storage", Table::kRight}});
  for (const Fit& fit : fits) {
    const v1::Plan& plan = fit.job.plan();
    if (fit.job.has_plan()) {
      table.AddRow({Label(fit.job), absl::StrCat(fit.job.rows_used()),
                    absl::StrCat(plan.dimension()), Bytes(plan.memory_bytes()),
                    Bytes(plan.storage_bytes())});
    } else {
      table.AddRow({Label(fit.job), "(refused)"});
    }
  }
  const absl::Status printed = Print(context.json() ? forms::BatchPlanJson(fits) : table.Render());
  ShowBatchRemarks(context.console, fits);
  return printed;
}

}  // namespace hmcd::cli
