#ifndef HMCD_SERVER_HTTP_EVENTS_H_
#define HMCD_SERVER_HTTP_EVENTS_H_

#include "server/http/routes.h"

namespace hmcd::http {

// Follows a job by server-sent events.
Answer WatchJob(const Call& call);

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_EVENTS_H_
