#ifndef HMCD_SERVER_HTTP_DRAW_ROUTES_H_
#define HMCD_SERVER_HTTP_DRAW_ROUTES_H_

#include "server/http/routes.h"

// The routes that send what the chains have stored.
namespace hmcd::http {

Answer ListParameters(const Call& call);
Answer ReadDraws(const Call& call);
Answer ReadDrawsCsv(const Call& call);
Answer ReadStanCsv(const Call& call);
Answer ReadTrajectories(const Call& call);

// From `thin`, `stats`, `warmup` and `first`.
absl::StatusOr<v1::DrawOptions> ReadDrawOptions(const Call& call);

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_DRAW_ROUTES_H_
