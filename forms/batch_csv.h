#ifndef HMCD_FORMS_BATCH_CSV_H_
#define HMCD_FORMS_BATCH_CSV_H_

#include <vector>

#include "absl/status/status.h"
#include "forms/fit.h"
#include "forms/sinks.h"

namespace hmcd::forms {

// A row for each parameter of each fit, or one for a fit that has none: fit, the columns of any
// subsets, job, state, parameter, its figures as in JSON, and reason. A subset's column that has
// one of those names gets "by." before it.
absl::Status WriteBatchCsv(const std::vector<Fit>& fits, TextSink& output);

}  // namespace hmcd::forms

#endif  // HMCD_FORMS_BATCH_CSV_H_
