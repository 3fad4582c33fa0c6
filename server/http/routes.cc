#include "server/http/routes.h"

#include "server/http/draw_routes.h"
#include "server/http/events.h"
#include "server/http/job_routes.h"
#include "server/http/report.h"
#include "server/http/result_routes.h"
#include "server/http/submission.h"

namespace hmcd::http {

const std::vector<Route>& Routes() {
  using forms::Option;
  const auto key = [](const char* name, Option::Kind kind = Option::kOptional) {
    return Option{name, "", "", kind};
  };
  static const std::vector<Route> routes = {
      {"GET", "/metrics", GetMetrics},
      {"GET", "/v1/server", GetServer},
      {"GET", "/v1/models", ListModels},
      {"GET", "/v1/families", ListFamilies, {"name"}},
      {.method = "POST", .path = "/v1/data", .answer = nullptr, .receive = UploadData},
      {"DELETE", "/v1/data", DeleteUploads},
      {"GET",
       "/v1/data/{hash}",
       DescribeData,
       {"data_name", "delimiter", "decimal", "encoding", "skip", "all_rows", "na"}},
      {"GET",
       "/v1/data/{hash}/subsets",
       ListSubsets,
       {"by", "data_name", "delimiter", "decimal", "encoding", "skip", "all_rows", "na"}},
      {"POST", "/v1/check", CheckGradient, {}, CheckKeys()},
      {"POST", "/v1/plan", PlanJob, {}, JobKeys()},
      {"POST", "/v1/jobs", CreateJob, {}, JobKeys()},
      {"POST", "/v1/batches", CreateBatch, {}, BatchKeys()},
      {"GET", "/v1/jobs", ListJobs, {"page_size", "page_token", "batch"}},
      {"GET", "/v1/jobs/{job}", GetJob},
      {"DELETE", "/v1/jobs/{job}", DeleteJob},
      {"POST", "/v1/jobs/{job}/cancel", CancelJob},
      {"POST", "/v1/jobs/{job}/extend", ExtendJob, {}, {key("--draws"), key("--request-id")}},
      {"POST",
       "/v1/jobs/{job}/share",
       ShareJob,
       {},
       {key("--add", Option::kRepeated), key("--remove", Option::kRepeated)}},
      {"GET", "/v1/jobs/{job}/parameters", ListParameters, {"params", "order_by", "limit"}},
      {"GET",
       "/v1/jobs/{job}/summary",
       GetSummary,
       {"params", "search", "order_by", "skip", "limit", "recent"}},
      {"GET",
       "/v1/jobs/{job}/events",
       WatchJob,
       {"params", "thin", "stats", "warmup", "draws", "summaries", "cursor"}},
      {"GET",
       "/v1/jobs/{job}/draws",
       ReadDraws,
       {"params", "thin", "stats", "warmup", "first", "equal_lengths", "divergent"}},
      {"GET",
       "/v1/jobs/{job}/draws.csv",
       ReadDrawsCsv,
       {"params", "thin", "stats", "warmup", "first", "equal_lengths"}},
      {"GET", "/v1/jobs/{job}/stan.csv", ReadStanCsv, {"chain", "params", "warmup", "draws"}},
      {"GET", "/v1/jobs/{job}/trajectories", ReadTrajectories, {"params", "limit"}},
      {"GET", "/v1/jobs/{job}/replicates", ReadReplicates, {"draws", "rows"}},
      {"GET",
       "/v1/jobs/{job}/predictions.csv",
       Predict,
       {"draws", "data_hash", "data_name", "delimiter", "decimal", "encoding", "skip", "all_rows",
        "na"}},
      {"GET", "/v1/jobs/{job}/report.html", ReadReport},
      {"GET", "/v1/loo", Loo, {"job"}}};
  return routes;
}

}  // namespace hmcd::http
