#ifndef HMCD_SERVER_STORE_DRAW_STORE_H_
#define HMCD_SERVER_STORE_DRAW_STORE_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/store/block_cache.h"
#include "server/store/database_pool.h"

namespace hmcd::store {

// Draws, checkpoints, trajectories and long summaries.
class DrawStore {
 public:
  explicit DrawStore(DatabasePool& pool) : pool_(pool) {}

  // ReadColumns looks here first, for blocks that may not be stored yet.
  BlockCache& cache() { return cache_; }
  // Empty if the chain has none.
  absl::StatusOr<std::string> ReadCheckpoint(Serial serial, int32_t chain);
  // Writes the rows of columns[i] from `target + i * spacing` on. Ascending columns are quickest.
  absl::Status ReadColumns(Serial serial, int32_t chain, std::span<const size_t> columns,
                           RowRange rows, double* target, size_t spacing);
  // The first trajectory that comes after the given one, by chain and then iteration.
  absl::StatusOr<std::optional<TrajectoryRecord>> NextTrajectory(Serial serial, int32_t chain,
                                                                 int64_t iteration);

  // A job has one, which is found only by the same `basis`. Empty if there is none.
  absl::Status KeepSummary(Serial serial, const std::string& basis,
                           std::span<const double> numbers);
  absl::StatusOr<std::vector<double>> ReadSummary(Serial serial, const std::string& basis);

  // Within the transaction that changes the job.
  static absl::Status InsertSlice(Database& database, Serial serial, const SliceRecord& slice);

 private:
  DatabasePool& pool_;
  BlockCache cache_;
};

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_DRAW_STORE_H_
