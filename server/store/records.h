#ifndef HMCD_SERVER_STORE_RECORDS_H_
#define HMCD_SERVER_STORE_RECORDS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "hmcd/v1/job.pb.h"
#include "hmcd/v1/results.pb.h"

// What goes into the store and comes out of it.
namespace hmcd::store {

// A job's key in the store. Later jobs have higher ones.
enum class Serial : int64_t {};

struct ChainRecord {
  int64_t warmup_iterations = 0;
  int64_t elapsed_microseconds = 0;  // The job's running time when this was written.
  v1::ChainSummary summary;
};

struct JobRecord {
  Serial serial{};
  v1::Job job;  // Without its progress, which follows from the chains.
  std::vector<ChainRecord> chains;
};

struct Parameters {
  std::vector<std::string> names;
  std::vector<std::string> coordinates;
  std::vector<double> modes;  // In pairs of mode and standard error; or empty.
};

struct TrajectoryRecord {
  int32_t chain = 0;
  int64_t iteration = 0;
  std::vector<double> points;
};

// What one slice of a chain adds.
struct SliceRecord {
  int32_t chain = 0;
  ChainRecord progress;
  std::string checkpoint;
  int64_t first_row = 0;
  int64_t rows = 0;
  std::vector<double> values;  // Column-major.
  std::vector<TrajectoryRecord> trajectories;
};

// `count` rows of a chain, `stride` apart.
struct RowRange {
  int64_t first = 0;
  int64_t count = 0;
  int64_t stride = 1;
};

inline bool HasEnded(const v1::Job& job) {
  return job.state() == v1::Job::SUCCEEDED || job.state() == v1::Job::FAILED ||
         job.state() == v1::Job::CANCELLED;
}

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_RECORDS_H_
