#include "server/store/schema.h"

#include <iterator>

#include "base/status.h"

namespace hmcd::store {
namespace {

// Step n brings format n to format n + 1; a store's format is its user_version. A released step
// never changes. Numbers in blobs are little-endian doubles, and checksums are XXH3-64.
constexpr const char* kMigrations[] = {R"(
  -- Uploads, which are in the folder of data.
  CREATE TABLE data_files (
    hash TEXT PRIMARY KEY,
    size INTEGER NOT NULL,
    checksum INTEGER NOT NULL) STRICT;

  -- Data that came within a request, in parts.
  CREATE TABLE data (
    hash TEXT NOT NULL,
    part INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    PRIMARY KEY (hash, part)) STRICT;

  CREATE TABLE jobs (
    serial INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    request_id TEXT UNIQUE,
    data_hash TEXT NOT NULL,
    ended INTEGER NOT NULL,
    record BLOB NOT NULL  -- hmcd.v1.Job, without its progress
  ) STRICT;

  -- Apart from the jobs, because these may be long.
  CREATE TABLE parameters (
    job INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
    names BLOB NOT NULL,        -- of those that are kept, as an hmcd.v1.Columns
    coordinates BLOB NOT NULL,  -- likewise; only if trajectories are recorded
    modes BLOB NOT NULL         -- each one's mode and its standard error; empty until known
  ) STRICT;

  CREATE TABLE chains (
    job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    chain INTEGER NOT NULL,
    warmup_iterations INTEGER NOT NULL,
    elapsed_microseconds INTEGER NOT NULL,
    summary BLOB NOT NULL,  -- hmcd.v1.ChainSummary, without E-BFMI
    checksum INTEGER NOT NULL,
    checkpoint BLOB NOT NULL,
    PRIMARY KEY (job, chain)) STRICT;

  -- A block's columns are the sampler's seven statistics, then the parameters that are kept.
  CREATE TABLE blocks (
    serial INTEGER PRIMARY KEY,
    job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    chain INTEGER NOT NULL,
    end_row INTEGER NOT NULL,
    row_count INTEGER NOT NULL,
    tile_columns INTEGER NOT NULL,
    UNIQUE (job, chain, end_row)) STRICT;

  -- A block in runs of tile_columns whole columns, so that reading one doesn't read the rest.
  CREATE TABLE tiles (
    block INTEGER NOT NULL REFERENCES blocks ON DELETE CASCADE,
    tile INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    numbers BLOB NOT NULL,
    PRIMARY KEY (block, tile)) STRICT;

  CREATE TABLE trajectories (
    job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    chain INTEGER NOT NULL,
    iteration INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    numbers BLOB NOT NULL,
    PRIMARY KEY (job, chain, iteration)) STRICT;
)"};

}  // namespace

absl::Status PrepareForWriting(Database& database) {
  int64_t format = 0;
  HMCD_RETURN_IF_ERROR(database.Run("PRAGMA user_version", {}, [&format](const Row& row) {
    format = row.Integer(0);
    return absl::OkStatus();
  }));
  if (format < 0 || format > std::ssize(kMigrations)) {
    return absl::FailedPreconditionError(
        absl::StrCat("the store has format ", format, ", but this hmcd reads only up to format ",
                     std::size(kMigrations), "; use a newer hmcd"));
  }

  // The first two take effect only in a new file. In WAL mode, only FULL syncs at each commit.
  HMCD_RETURN_IF_ERROR(database.RunScript(R"(
    PRAGMA page_size = 8192;
    PRAGMA auto_vacuum = INCREMENTAL;
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    PRAGMA journal_size_limit = 67108864;
    PRAGMA secure_delete = FAST;
    PRAGMA foreign_keys = ON;
  )"));
  for (; format < std::ssize(kMigrations); ++format) {
    HMCD_RETURN_IF_ERROR(database.Transact([&] {
      return database.RunScript(
          absl::StrCat(kMigrations[format], "PRAGMA user_version = ", format + 1));
    }));
  }
  return absl::OkStatus();
}

}  // namespace hmcd::store
