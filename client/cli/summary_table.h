#ifndef HMCD_CLIENT_CLI_SUMMARY_TABLE_H_
#define HMCD_CLIENT_CLI_SUMMARY_TABLE_H_

#include <string>
#include <vector>

#include "client/cli/table.h"
#include "client/cpp/client.h"

namespace hmcd::cli {

// Two or three lines on what was fitted, and a row for each parameter. With `fold`, group effects
// that would swamp the rest give way to a line that says how to see them.
std::string SummaryTable(const client::Fit& fit, bool fold);

// The parts of that table.
std::vector<Table::Column> SummaryColumns(bool with_mode);
bool IsGroupEffect(const v1::ParameterSummary& parameter);
// The order of a table's rows.
std::vector<const v1::ParameterSummary*> GroupEffectsLast(const v1::Summary& summary);

// "poisson, 54 rows (2 dropped)": whatever applies to the job's model.
std::string ModelFacts(const v1::Job& job);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_SUMMARY_TABLE_H_
