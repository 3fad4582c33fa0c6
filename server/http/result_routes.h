#ifndef HMCD_SERVER_HTTP_RESULT_ROUTES_H_
#define HMCD_SERVER_HTTP_RESULT_ROUTES_H_

#include "server/http/routes.h"

// The routes that send what is computed from the draws.
namespace hmcd::http {

Answer GetSummary(const Call& call);
Answer Predict(const Call& call);
Answer ReadReplicates(const Call& call);
Answer Loo(const Call& call);

// Follows the pages, up to so many parameters.
absl::StatusOr<v1::Summary> Summarize(const Call& call, v1::GetSummaryRequest request,
                                      int64_t most);

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_RESULT_ROUTES_H_
