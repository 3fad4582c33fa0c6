#ifndef HMCD_SERVER_RESULTS_OBSERVATIONS_H_
#define HMCD_SERVER_RESULTS_OBSERVATIONS_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/remarks.h"
#include "hmcd/v1/job.pb.h"
#include "models/table/table.h"
#include "server/results/posterior.h"
#include "server/store/store.h"

// Whether two jobs were fitted to the same observations, as a comparison of them needs.
namespace hmcd::jobs {

struct Observations {
  explicit Observations(const Posterior& posterior);

  std::shared_ptr<const v1::Job> job;
  // A row for each observation, and no columns. Its `origins` are rows of the job's whole table.
  table::Table places;
  // Trials and weights are 1 where it has none, and `low` is NaN where it isn't censored. A
  // category that is a number counts as that, and another as a hash of its name.
  std::vector<formula::Response> responses;
  std::vector<formula::ResponseKind> kinds;
};

// Whether the jobs have the same bytes, and read them alike.
bool HaveSameData(const v1::Job& a, const v1::Job& b);

// An error says how the observations differ, and what to do. Warnings, which are about `b`, say
// that the jobs' tables leave it in doubt.
absl::StatusOr<std::vector<Warning>> CheckComparable(store::Store& store, const Observations& a,
                                                     const Observations& b);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_RESULTS_OBSERVATIONS_H_
