#ifndef HMCD_SERVER_RESULTS_CROSS_VALIDATION_H_
#define HMCD_SERVER_RESULTS_CROSS_VALIDATION_H_

#include <memory>
#include <vector>

#include "hmcd/v1/service.pb.h"
#include "server/jobs/job.h"
#include "server/jobs/stream.h"
#include "server/store/store.h"
#include "server/threads/scheduler.h"

namespace hmcd::jobs {

// There must be at least one job.
std::unique_ptr<Stream<v1::LooResponse>> OpenLoo(store::Store& store, std::shared_ptr<Lane> lane,
                                                 std::vector<std::shared_ptr<const Job>> jobs,
                                                 bool pointwise);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_RESULTS_CROSS_VALIDATION_H_
