#ifndef HMCD_SERVER_SERVICE_BATCHES_H_
#define HMCD_SERVER_SERVICE_BATCHES_H_

#include "server/service/intake.h"

namespace hmcd::jobs {

absl::StatusOr<v1::CreateBatchResponse> CreateBatch(Intake& intake, const Caller& caller,
                                                    const v1::CreateBatchRequest& request);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_SERVICE_BATCHES_H_
