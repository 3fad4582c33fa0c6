#ifndef HMCD_SERVER_PLANNING_TABLES_H_
#define HMCD_SERVER_PLANNING_TABLES_H_

#include "absl/status/statusor.h"
#include "base/content.h"
#include "hmcd/v1/service.pb.h"
#include "hmcd/v1/spec.pb.h"
#include "models/formula/subsets.h"
#include "models/table/read.h"
#include "server/policy/input_limits.h"
#include "server/threads/cache.h"

// A request's data as a table. `content` has the bytes that `data` stands for.
namespace hmcd::jobs {

// `options` say which columns and rows are wanted, and may say how a fit read its own.
absl::StatusOr<table::Table> ReadTable(const v1::Data& data, const Content& content,
                                       const InputLimits& limits, table::ReadOptions options);

// Whole tables, so that the fits of one's subsets read it once.
class WholeTables : public Cache<const formula::Subsets> {
 public:
  WholeTables() : Cache(/*max_values=*/1, /*max_bytes=*/INT64_MAX) {}
};

// Those rows of the spec's table that its regression is for. `wholes` may be null.
absl::StatusOr<table::Table> ReadFittedRows(const v1::JobSpec& spec, const Content& content,
                                            const InputLimits& limits, table::ReadOptions options,
                                            WholeTables* wholes);

absl::StatusOr<v1::ListSubsetsResponse> ListSubsets(const v1::ListSubsetsRequest& request,
                                                    const Content& content,
                                                    const InputLimits& limits);

absl::StatusOr<v1::DataDescription> DescribeTable(const v1::Data& data, const Content& content,
                                                  const InputLimits& limits);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_PLANNING_TABLES_H_
