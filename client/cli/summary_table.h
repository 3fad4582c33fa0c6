#ifndef HMCD_CLIENT_CLI_SUMMARY_TABLE_H_
#define HMCD_CLIENT_CLI_SUMMARY_TABLE_H_

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "client/cli/table.h"
#include "client/cpp/client.h"

namespace hmcd::cli {

// Two or three lines on what was fitted, and a row for each parameter. With `fold`, minor
// parameters that would swamp the rest give way to lines that say how to see them.
std::string SummaryTable(const client::Fit& fit, bool fold);

// The parts of that table.
std::vector<Table::Column> SummaryColumns(bool with_mode);

// Minor parameters come in numbers, and are seldom read one by one: group effects, the penalised
// coefficients of smooths, and a horseshoe's local scales.
bool IsMinor(const v1::Job& job, const v1::ParameterSummary& parameter);
// The order of a table's rows.
std::vector<const v1::ParameterSummary*> MinorLast(const client::Fit& fit);

// The minor parameters that a table leaves out.
class FoldedRows {
 public:
  void Add(const v1::Job& job, const v1::ParameterSummary& minor);
  // A line for each kind, with the command that shows them. `id` is of a job or a batch.
  std::string Lines(const std::string& id) const;

 private:
  std::map<size_t, int64_t> counts_;  // By kind.
};

// "poisson, 54 rows (2 dropped)": whatever applies to the job's model.
std::string ModelFacts(const v1::Job& job);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_SUMMARY_TABLE_H_
