#include "server/store/draw_store.h"

#include <algorithm>

#include "base/status.h"
#include "server/store/blobs.h"

namespace hmcd::store {
namespace {

constexpr int64_t kTileValues = 4096;
constexpr absl::string_view kDraws = "a block of draws";

absl::Status InsertBlock(Database& database, Serial serial, const SliceRecord& slice) {
  const int64_t tile_columns = std::max<int64_t>(kTileValues / slice.rows, 1);
  HMCD_RETURN_IF_ERROR(database.Run(
      "INSERT INTO blocks VALUES (NULL, ?, ?, ?, ?, ?)",
      {Key(serial), int64_t{slice.chain}, slice.first_row + slice.rows, slice.rows, tile_columns}));
  const int64_t block = database.LastRowId();
  std::span<const double> rest = slice.values;
  for (int64_t tile = 0; !rest.empty(); ++tile) {
    const size_t size = std::min<size_t>(rest.size(), tile_columns * slice.rows);
    const Blob numbers = AsBlob(rest.first(size));
    const int64_t checksum = Checksum(
        numbers, {Key(serial), slice.chain, slice.first_row, slice.rows, tile_columns, tile});
    HMCD_RETURN_IF_ERROR(
        database.Run("INSERT INTO tiles VALUES (?, ?, ?, ?)", {block, tile, checksum, numbers}));
    rest = rest.subspan(size);
  }
  return absl::OkStatus();
}

struct BlockPlace {
  // It is computed with before any checksum can vouch for it.
  bool IsPossible() const { return first_row >= 0 && rows <= INT32_MAX && tile_columns >= 1; }

  int64_t job, chain, serial, first_row, rows, tile_columns;
};

// Copies some rows of one block. `rows` counts from the block's first.
absl::Status CopyFromBlock(Database& database, const BlockPlace& block,
                           std::span<const size_t> columns, RowRange rows, double* target,
                           size_t spacing) {
  const auto width = static_cast<size_t>(block.tile_columns);
  const size_t column_bytes = block.rows * sizeof(double);
  for (size_t next = 0; next < columns.size();) {
    const size_t tile = columns[next] / width;
    const size_t before = next;
    const auto copy = [&](const Row& row) {
      HMCD_ASSIGN_OR_RETURN(const absl::string_view bytes,
                            Verified(row,
                                     {block.job, block.chain, block.first_row, block.rows,
                                      block.tile_columns, static_cast<int64_t>(tile)},
                                     kDraws));
      for (; next < columns.size() && columns[next] / width == tile; ++next) {
        const size_t offset = columns[next] % width * column_bytes;
        if (offset + column_bytes > bytes.size()) return Damaged(kDraws);
        CopyRows(bytes.data() + offset, rows, target + next * spacing);
      }
      return absl::OkStatus();
    };
    HMCD_RETURN_IF_ERROR(
        database.Run("SELECT checksum, numbers FROM tiles WHERE block = ? AND tile = ?",
                     {block.serial, static_cast<int64_t>(tile)}, copy));
    if (next == before) return Damaged(kDraws);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status DrawStore::InsertSlice(Database& database, Serial serial, const SliceRecord& slice) {
  if (slice.rows > 0) HMCD_RETURN_IF_ERROR(InsertBlock(database, serial, slice));
  for (const TrajectoryRecord& trajectory : slice.trajectories) {
    const Blob numbers = AsBlob(trajectory.points);
    const int64_t checksum =
        Checksum(numbers, {Key(serial), trajectory.chain, trajectory.iteration});
    HMCD_RETURN_IF_ERROR(database.Run(
        "INSERT INTO trajectories VALUES (?, ?, ?, ?, ?)",
        {Key(serial), int64_t{trajectory.chain}, trajectory.iteration, checksum, numbers}));
  }
  const ChainRecord& progress = slice.progress;
  const Blob checkpoint{slice.checkpoint};
  const std::string summary = progress.summary.SerializeAsString();
  return database.Run(
      "REPLACE INTO chains VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
      {Key(serial), int64_t{slice.chain}, progress.warmup_iterations, progress.elapsed_microseconds,
       Checksum({summary}, {slice.chain, progress.warmup_iterations}), Blob{summary},
       Checksum(checkpoint, {Key(serial), slice.chain}), checkpoint});
}

absl::StatusOr<std::string> DrawStore::ReadCheckpoint(Serial serial, int32_t chain) {
  const auto parse = [&](const Row& row) -> absl::StatusOr<std::string> {
    HMCD_RETURN_IF_ERROR(Verified(row, {Key(serial), chain}, "a checkpoint").status());
    return row.Text(1);
  };
  return pool_.SelectOne<std::string>(
      "SELECT checksum, checkpoint FROM chains WHERE job = ? AND chain = ?",
      {Key(serial), int64_t{chain}}, parse);
}

absl::Status DrawStore::KeepSummary(Serial serial, const std::string& basis,
                                    std::span<const double> numbers) {
  HMCD_RETURN_IF_ERROR(pool_.CheckRoomFor(static_cast<int64_t>(numbers.size_bytes())));
  const Blob blob = AsBlob(numbers);
  return pool_.Write("REPLACE INTO summaries VALUES (?, ?, ?, ?)",
                     {Key(serial), basis, Checksum(blob, {Key(serial)}), blob});
}

absl::StatusOr<std::vector<double>> DrawStore::ReadSummary(Serial serial,
                                                           const std::string& basis) {
  const auto parse = [&](const Row& row) -> absl::StatusOr<std::vector<double>> {
    HMCD_ASSIGN_OR_RETURN(const absl::string_view bytes, Verified(row, {Key(serial)}, "a summary"));
    return FromBytes(bytes);
  };
  return pool_.SelectOne<std::vector<double>>(
      "SELECT checksum, numbers FROM summaries WHERE job = ? AND basis = ?", {Key(serial), basis},
      parse);
}

absl::Status DrawStore::ReadColumns(Serial serial, int32_t chain, std::span<const size_t> columns,
                                    RowRange rows, double* target, size_t spacing) {
  if (cache_.Read(serial, chain, columns, rows, target, spacing)) return absl::OkStatus();
  const int64_t last_row = rows.first + (rows.count - 1) * rows.stride;
  RowRange rest = rows;
  HMCD_RETURN_IF_ERROR(pool_.Read([&](Database& database) {
    const auto copy = [&](const Row& row) {
      const BlockPlace block{Key(serial),    chain,          row.Integer(0),
                             row.Integer(1), row.Integer(2), row.Integer(3)};
      if (!block.IsPossible() || rest.first < block.first_row) return Damaged(kDraws);
      double* place = target + (rows.count - rest.count);
      const RowRange part = rest.Take(block.first_row, block.rows);
      if (part.count == 0) return absl::OkStatus();
      return CopyFromBlock(database, block, columns, part, place, spacing);
    };
    return database.Run(R"(
        SELECT serial, end_row - row_count, row_count, tile_columns FROM blocks
        WHERE job = ?1 AND chain = ?2 AND end_row > ?3 AND end_row <=
          (SELECT min(end_row) FROM blocks WHERE job = ?1 AND chain = ?2 AND end_row > ?4)
        ORDER BY end_row)",
                        {Key(serial), int64_t{chain}, rows.first, last_row}, copy);
  }));
  if (rest.count == 0) return absl::OkStatus();
  // It may have been deleted meanwhile.
  const bool is_stored =
      pool_.SelectOne<bool>("SELECT 1 FROM jobs WHERE serial = ?", {Key(serial)}).value_or(true);
  return is_stored ? pool_.Noted(Damaged(kDraws)) : Damaged(kDraws);
}

absl::StatusOr<std::optional<TrajectoryRecord>> DrawStore::NextTrajectory(Serial serial,
                                                                          int32_t chain,
                                                                          int64_t iteration) {
  const auto parse = [&](const Row& row) -> absl::StatusOr<TrajectoryRecord> {
    HMCD_ASSIGN_OR_RETURN(
        const absl::string_view bytes,
        Verified(row, {Key(serial), row.Integer(2), row.Integer(3)}, "a trajectory"));
    return TrajectoryRecord{static_cast<int32_t>(row.Integer(2)), row.Integer(3), FromBytes(bytes)};
  };
  return pool_.SelectOne<std::optional<TrajectoryRecord>>(R"(
      SELECT checksum, numbers, chain, iteration FROM trajectories
      WHERE job = ? AND (chain, iteration) > (?, ?) ORDER BY chain, iteration LIMIT 1)",
                                                          {Key(serial), int64_t{chain}, iteration},
                                                          parse);
}

}  // namespace hmcd::store
