#ifndef HMCD_SERVER_HTTP_REPORT_H_
#define HMCD_SERVER_HTTP_REPORT_H_

#include <string>

#include "server/http/routes.h"

namespace hmcd::http {

// A job's page as one file: the dashboard's script, with the answers that it would ask for.
Answer ReadReport(const Call& call);

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_REPORT_H_
