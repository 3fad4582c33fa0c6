#ifndef HMCD_SERVER_RESULTS_DRAW_STREAMS_H_
#define HMCD_SERVER_RESULTS_DRAW_STREAMS_H_

#include <memory>

#include "hmcd/v1/service.pb.h"
#include "server/jobs/stream.h"
#include "server/results/catalog.h"
#include "server/store/store.h"

// The streams that pass on what a job's chains have stored.
namespace hmcd::jobs {

StreamOr<v1::WatchJobResponse> OpenWatch(store::Store& store, const std::shared_ptr<OpenJob>& job,
                                         const v1::WatchJobRequest& request, Waker waker);

StreamOr<v1::ReadDrawsResponse> OpenDraws(store::Store& store, const std::shared_ptr<OpenJob>& job,
                                          const v1::ReadDrawsRequest& request);

StreamOr<v1::ReadStanCsvResponse> OpenStanCsv(store::Store& store,
                                              const std::shared_ptr<OpenJob>& job,
                                              const v1::ReadStanCsvRequest& request);

StreamOr<v1::ReadTrajectoriesResponse> OpenTrajectories(store::Store& store,
                                                        const std::shared_ptr<OpenJob>& job);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_RESULTS_DRAW_STREAMS_H_
