#ifndef HMCD_SERVER_JOBS_TABLES_H_
#define HMCD_SERVER_JOBS_TABLES_H_

#include "absl/status/statusor.h"
#include "base/content.h"
#include "hmcd/v1/service.pb.h"
#include "models/table/read.h"
#include "server/jobs/input_limits.h"

// A request's data as a table. `content` has the bytes that `data` stands for.
namespace hmcd::jobs {

// `options` say which columns and rows are wanted, and may have default marks of a missing cell.
absl::StatusOr<table::Table> ReadTable(const v1::Data& data, const Content& content,
                                       const InputLimits& limits, table::ReadOptions options);

absl::StatusOr<v1::DataDescription> DescribeTable(const v1::Data& data, const Content& content,
                                                  const InputLimits& limits);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_JOBS_TABLES_H_
