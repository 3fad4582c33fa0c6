#include "server/store/schema.h"

#include <filesystem>
#include <iterator>
#include <set>
#include <vector>

#include "base/status.h"
#include "server/store/blobs.h"

namespace hmcd::store {
namespace {

constexpr int64_t kApplicationId = 0x686d6364;  // "hmcd"

// Numbers in blobs are little-endian doubles, times are microseconds since 1970, and checksums are
// XXH3-64.
constexpr char kTables[] = R"(
  CREATE TABLE tokens (
    hash TEXT PRIMARY KEY,
    user TEXT NOT NULL,
    administrator INTEGER NOT NULL,
    create_time INTEGER NOT NULL) STRICT, WITHOUT ROWID;

  -- Browsers that are signed in.
  CREATE TABLE sessions (
    hash TEXT PRIMARY KEY,
    token_hash TEXT NOT NULL,  -- empty for the user of the Unix socket
    expire_time INTEGER NOT NULL) STRICT, WITHOUT ROWID;

  -- The job arrays whose workers may call, for as long as Slurm has any of them.
  CREATE TABLE slurm_arrays (
    id INTEGER PRIMARY KEY,  -- Slurm's
    size INTEGER NOT NULL,
    credential_hash TEXT NOT NULL,
    settings_hash TEXT NOT NULL  -- of what Slurm was asked for
  ) STRICT;

  -- Kept for as long as a job or an upload names them.
  CREATE TABLE data (
    hash TEXT PRIMARY KEY,
    size INTEGER NOT NULL,
    file_checksum INTEGER  -- of the file in the folder of data; null if the bytes are in data_parts
  ) STRICT, WITHOUT ROWID;

  CREATE TABLE data_parts (
    hash TEXT NOT NULL,
    part INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    PRIMARY KEY (hash, part)) STRICT;

  -- Files that may be in the folder of data, and are to go. No other file is ever removed.
  CREATE TABLE loose_files (hash TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;

  -- Data of which their owner has made no job yet.
  CREATE TABLE uploads (
    hash TEXT NOT NULL,
    owner TEXT NOT NULL,
    create_time INTEGER NOT NULL,
    PRIMARY KEY (hash, owner)) STRICT, WITHOUT ROWID;

  CREATE TABLE jobs (
    serial INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    owner TEXT NOT NULL,
    request_id TEXT,
    batch TEXT,
    data_hash TEXT NOT NULL,
    end_time INTEGER,
    storage_bytes INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    record BLOB NOT NULL,  -- hmcd.v1.Job, without its progress and its readers
    UNIQUE (request_id, owner)) STRICT;
  CREATE INDEX jobs_by_owner ON jobs (owner);
  CREATE INDEX jobs_by_data ON jobs (data_hash, owner);
  CREATE INDEX jobs_by_batch ON jobs (batch) WHERE batch IS NOT NULL;

  CREATE TABLE readers (
    job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    user TEXT NOT NULL,
    PRIMARY KEY (job, user)) STRICT, WITHOUT ROWID;

  -- The requests that have changed a job, so that a repeated one changes nothing.
  CREATE TABLE requests (
    job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    request_id TEXT NOT NULL,
    PRIMARY KEY (job, request_id)) STRICT, WITHOUT ROWID;

  -- Those whose blocks are still to be removed, which may take many transactions.
  CREATE TABLE deleted_jobs (serial INTEGER PRIMARY KEY) STRICT;

  -- Apart from the jobs, because these may be long.
  CREATE TABLE parameters (
    job INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
    names_checksum INTEGER NOT NULL,
    names BLOB NOT NULL,        -- of those that are kept, as an hmcd.v1.Columns
    coordinates_checksum INTEGER NOT NULL,
    coordinates BLOB NOT NULL,  -- likewise; only if trajectories are recorded
    modes_checksum INTEGER NOT NULL,
    modes BLOB NOT NULL         -- each one's mode and its standard error; empty until known
  ) STRICT;

  CREATE TABLE chains (
    job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    chain INTEGER NOT NULL,
    warmup_iterations INTEGER NOT NULL,
    elapsed_microseconds INTEGER NOT NULL,
    summary_checksum INTEGER NOT NULL,
    summary BLOB NOT NULL,  -- hmcd.v1.ChainSummary, without E-BFMI
    checksum INTEGER NOT NULL,
    checkpoint BLOB NOT NULL,
    PRIMARY KEY (job, chain)) STRICT;

  -- A block's columns are the sampler's seven statistics, then the parameters that are kept.
  CREATE TABLE blocks (
    serial INTEGER PRIMARY KEY,
    job INTEGER NOT NULL,  -- in jobs or deleted_jobs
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

  -- What would take long to compute again, for a job that has ended. It may be dropped at any time.
  CREATE TABLE summaries (
    job INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
    basis TEXT NOT NULL,  -- the draws and the version that it comes from
    checksum INTEGER NOT NULL,
    numbers BLOB NOT NULL) STRICT;

  CREATE TABLE trajectories (
    job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    chain INTEGER NOT NULL,
    iteration INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    numbers BLOB NOT NULL,
    PRIMARY KEY (job, chain, iteration)) STRICT;
)";

absl::Status CreateTables(Database& database) { return database.RunScript(kTables); }

// Names what format 1 left to be understood.
void NameFormat1Defaults(v1::Job& job) {
  constexpr const char* kFamilies[] = {"gaussian", "gaussian",    "binomial",
                                       "poisson",  "negbinomial", "student"};
  const std::set<std::string> discrete = {"binomial", "poisson",  "negbinomial",
                                          "logistic", "glmm_bin", "glmm_poisson"};
  v1::JobSpec& spec = *job.mutable_spec();
  job.set_discrete(!job.has_library_hash() && discrete.contains(spec.registered_model()));
  if (!spec.has_regression()) return;
  spec.mutable_regression()->set_family_name(
      kFamilies[static_cast<size_t>(spec.regression().family()) % std::size(kFamilies)]);
  job.set_discrete(discrete.contains(spec.regression().family_name()));
  const v1::PriorSet priors = spec.regression().prior_set();
  if (priors == v1::PRIOR_SET_UNSPECIFIED || priors == v1::PRIOR_SET_DEFAULT)
    spec.mutable_regression()->set_prior_set(v1::PRIOR_SET_SCALED);
  if (spec.data().format() != v1::Data::TYPED_TABLE)
    spec.mutable_data()->mutable_text_format()->set_all_rows(true);
}

// With format 2 the default priors changed, and the reader of tables began to skip some rows. A
// stored job must go on with the model and the rows that it had. A damaged record stays as it is.
absl::Status KeepFormat1Defaults(Database& database) {
  HMCD_ASSIGN_OR_RETURN(const std::vector<int64_t> serials,
                        database.Select<int64_t>("SELECT serial FROM jobs NOT INDEXED"));
  for (const int64_t serial : serials) {
    v1::Job job;
    bool whole = false;
    HMCD_RETURN_IF_ERROR(database.Run(
        "SELECT checksum, record FROM jobs WHERE serial = ?", {serial}, [&](const Row& row) {
          whole = Verified(row, {}, "").ok() && job.ParseFromString(row.Text(1));
          return absl::OkStatus();
        }));
    if (!whole) continue;
    NameFormat1Defaults(job);
    const std::string bytes = job.SerializeAsString();
    HMCD_RETURN_IF_ERROR(database.Run("UPDATE jobs SET checksum = ?, record = ? WHERE serial = ?",
                                      {Checksum({bytes}, {}), Blob{bytes}, serial}));
  }
  return absl::OkStatus();
}

// Step n brings format n to format n + 1; a store's format is its user_version. A released step
// never changes. One that changes a table must see to the guests, which open older formats too.
using Step = absl::Status (*)(Database&);
constexpr Step kSteps[] = {CreateTables, KeepFormat1Defaults};
static_assert(std::ssize(kSteps) == kFormat);

// These hold only if they come before a database's first write.
constexpr char kLayout[] = "PRAGMA page_size = 8192; PRAGMA auto_vacuum = INCREMENTAL";

absl::Status TakeSteps(Database& database, int64_t format) {
  return database.Transact([&] {
    // Another process may have taken them meanwhile.
    HMCD_ASSIGN_OR_RETURN(int64_t step, ReadFormat(database));
    if (step >= format) return absl::OkStatus();
    for (; step < format; ++step) HMCD_RETURN_IF_ERROR(kSteps[step](database));
    return database.RunScript(absl::StrCat("PRAGMA user_version = ", format,
                                           "; PRAGMA application_id = ", kApplicationId));
  });
}

}  // namespace

absl::StatusOr<int64_t> ReadFormat(Database& database) {
  HMCD_ASSIGN_OR_RETURN(const int64_t format, database.Integer("PRAGMA user_version"));
  if (format < 0 || format > kFormat) {
    return absl::FailedPreconditionError(absl::StrCat("the store has format ", format,
                                                      ", but this hmcd reads only up to format ",
                                                      kFormat, "; use a newer hmcd"));
  }
  HMCD_ASSIGN_OR_RETURN(const int64_t id, database.Integer("PRAGMA application_id"));
  if (format == 0 || id == kApplicationId) return format;
  return absl::FailedPreconditionError(
      "the state directory's hmcd.db was not made by a release of hmcd; move it away, or choose "
      "another --state");
}

absl::Status CheckStoreExists(const std::string& path) {
  if (std::error_code error; std::filesystem::file_size(path, error) > 0 && !error)
    return absl::OkStatus();
  return Invalid("there is no store at ", path, "; check --state");
}

absl::Status CreateStore(const std::string& path, int64_t format) {
  HMCD_ASSIGN_OR_RETURN(const auto database, Database::Open(path));
  HMCD_RETURN_IF_ERROR(database->RunScript(kLayout));
  return TakeSteps(*database, format);
}

absl::StatusOr<std::unique_ptr<Database>> OpenForWriting(const std::string& path, Role role) {
  HMCD_ASSIGN_OR_RETURN(std::unique_ptr<Database> database, Database::Open(path));
  HMCD_ASSIGN_OR_RETURN(const int64_t format, ReadFormat(*database));
  if (format == 0) HMCD_RETURN_IF_ERROR(database->RunScript(kLayout));
  // In WAL mode, only FULL syncs at each commit.
  HMCD_RETURN_IF_ERROR(database->RunScript(R"(
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    PRAGMA journal_size_limit = 67108864;
    PRAGMA secure_delete = FAST;
    PRAGMA foreign_keys = ON;
  )"));
  if (format == 0 || (format < kFormat && role == Role::kServer))
    HMCD_RETURN_IF_ERROR(TakeSteps(*database, kFormat));
  return database;
}

}  // namespace hmcd::store
