#ifndef HMCD_SERVER_STORE_RECORDS_H_
#define HMCD_SERVER_STORE_RECORDS_H_

#include <algorithm>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "hmcd/v1/job.pb.h"
#include "hmcd/v1/results.pb.h"

// What goes into the store and comes out of it.
namespace hmcd::store {

// A job's key in the store. Later jobs have higher ones.
enum class Serial : int64_t {};

struct User {
  std::string name;
  bool administrator = false;
};

// A job array of Slurm's.
struct ArrayRecord {
  int64_t id;
  int64_t size;
  std::string credential_hash;
  std::string settings_hash;
};

struct ChainRecord {
  int64_t warmup_iterations = 0;
  int64_t elapsed_microseconds = 0;  // The job's running time when this was written.
  v1::ChainSummary summary;
};

struct JobRecord {
  Serial serial{};
  v1::Job job;  // Without its progress and its readers.
  std::vector<ChainRecord> chains;
  std::vector<std::string> readers = {};  // Sorted.
};

// Takes the place of a job whose records are damaged. It has failed, has no draws, and can be
// deleted.
JobRecord StandIn(Serial serial, const std::string& id, const std::string& owner);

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

// What one transaction changes of a job.
struct JobChange {
  std::span<const std::shared_ptr<const SliceRecord>> slices = {};
  const v1::Job* job = nullptr;
  std::span<const double> modes = {};
  absl::string_view request_id = {};  // If there is one, it is remembered.
  const std::vector<std::string>* readers = nullptr;
};

// `count` rows of a chain, `stride` apart.
struct RowRange {
  // Removes those that lie in a block, which must not begin after the first of them, and returns
  // them as counted within it.
  RowRange Take(int64_t block_first, int64_t block_rows) {
    const int64_t within = first - block_first;
    const int64_t taken =
        within < block_rows ? std::min((block_rows - 1 - within) / stride + 1, count) : 0;
    first += taken * stride;
    count -= taken;
    return {within, taken, stride};
  }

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
