#ifndef HMCD_SERVER_JOBS_CROSS_VALIDATION_H_
#define HMCD_SERVER_JOBS_CROSS_VALIDATION_H_

#include "hmcd/v1/service.pb.h"
#include "server/jobs/catalog.h"
#include "server/jobs/stream.h"
#include "server/jobs/thread_pool.h"
#include "server/store/store.h"

namespace hmcd::jobs {

StreamOr<v1::LooResponse> OpenLoo(store::Store& store, ThreadPool& workers, Catalog& catalog,
                                  const v1::LooRequest& request);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_JOBS_CROSS_VALIDATION_H_
