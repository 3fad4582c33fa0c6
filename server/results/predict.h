#ifndef HMCD_SERVER_RESULTS_PREDICT_H_
#define HMCD_SERVER_RESULTS_PREDICT_H_

#include "hmcd/v1/service.pb.h"
#include "server/jobs/job.h"
#include "server/jobs/stream.h"
#include "server/policy/input_limits.h"
#include "server/store/store.h"

namespace hmcd::jobs {

StreamOr<v1::PredictResponse> OpenPrediction(store::Store& store, const Job& job,
                                             const v1::PredictRequest& request,
                                             const InputLimits& limits);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_RESULTS_PREDICT_H_
