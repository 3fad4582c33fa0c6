#ifndef HMCD_SERVER_HTTP_ROUTES_H_
#define HMCD_SERVER_HTTP_ROUTES_H_

#include "server/http/messages.h"
#include "server/jobs/service.h"

namespace hmcd::http {

// /healthz, which is open to all, and /metrics.
Handler Routes(jobs::Service& service, bool needs_token);

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_ROUTES_H_
