#ifndef HMCD_SERVER_SERVICE_DASHBOARD_H_
#define HMCD_SERVER_SERVICE_DASHBOARD_H_

#include "absl/status/statusor.h"
#include "hmcd/v1/service.pb.h"
#include "server/jobs/stream.h"
#include "server/policy/access.h"

namespace hmcd::jobs {

// The calls of the API that the HTTP gateway answers, since it has the pages. Thread-safe.
class Dashboard {
 public:
  virtual ~Dashboard() = default;

  // Only the owner of the server `may_open_port`.
  virtual absl::StatusOr<v1::SignInLink> CreateSignInLink(
      const Caller& caller, const v1::CreateSignInLinkRequest& request, bool may_open_port) = 0;
  virtual StreamOr<v1::ReadReportResponse> ReadReport(const Caller& caller,
                                                      const v1::ReadReportRequest& request) = 0;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_SERVICE_DASHBOARD_H_
