#include "server/store/recovery.h"

#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <set>

#include "absl/cleanup/cleanup.h"
#include "base/status.h"
#include "server/store/disk.h"
#include "server/store/schema.h"

namespace hmcd::store {
namespace {

namespace fs = std::filesystem;

// A table is read from end to end, which needs no index but stops at the first bad page, and then
// key by key, which gets past that.
struct Table {
  const char* name;
  const char* key = nullptr;
  const char* keys = nullptr;  // A query. Rows with other keys are left out.
};

constexpr char kJobs[] = "SELECT serial FROM copy.jobs";
constexpr char kData[] = "SELECT data_hash FROM copy.jobs UNION SELECT hash FROM copy.uploads";

// Each comes after those that give its keys. Sessions and summaries can be made again.
constexpr Table kTables[] = {{"tokens"},
                             {"slurm_arrays"},
                             {"uploads"},
                             {"jobs", "serial", "SELECT serial FROM temp.serials"},
                             {"data", "hash", kData},
                             {"data_parts", "hash", kData},
                             {"readers", "job", kJobs},
                             {"requests", "job", kJobs},
                             {"parameters", "job", kJobs},
                             {"chains", "job", kJobs},
                             {"trajectories", "job", kJobs},
                             {"blocks", "job", kJobs},
                             {"tiles", "block", "SELECT serial FROM copy.blocks"}};

// Each is a way to learn of jobs: by the table itself, its indexes, or another table.
constexpr const char* kSerialSources[] = {"SELECT serial FROM main.jobs NOT INDEXED",
                                          "SELECT serial FROM main.jobs INDEXED BY jobs_by_owner",
                                          "SELECT job FROM main.parameters",
                                          "SELECT job FROM main.chains"};

// A chain that has lost its checkpoint starts again. Data that aren't whole can be sent again.
constexpr char kDropRemnants[] = R"(
  DELETE FROM copy.blocks WHERE (job, chain) NOT IN (SELECT job, chain FROM copy.chains);
  DELETE FROM copy.trajectories WHERE (job, chain) NOT IN (SELECT job, chain FROM copy.chains);
  DELETE FROM copy.tiles WHERE block NOT IN (SELECT serial FROM copy.blocks);
  DELETE FROM copy.data WHERE file_checksum IS NULL AND
    size != (SELECT total(length(bytes)) FROM copy.data_parts AS p WHERE p.hash = data.hash);
  DELETE FROM copy.data_parts WHERE hash NOT IN (SELECT hash FROM copy.data);
)";

// Copies rows between two files of one connection: `main`, which is damaged, and `copy`.
class Copier {
 public:
  explicit Copier(Database& database) : database_(database) {}

  // The first column of the rows that come before any damage.
  absl::StatusOr<std::vector<std::string>> Texts(const std::string& query) {
    std::vector<std::string> texts;
    HMCD_RETURN_IF_ERROR(Try(query, {}, [&texts](const Row& row) {
      texts.push_back(row.Text(0));
      return absl::OkStatus();
    }));
    return texts;
  }

  absl::Status ListSerials() {
    HMCD_RETURN_IF_ERROR(database_.RunScript("CREATE TEMP TABLE serials (serial INTEGER UNIQUE)"));
    for (const char* source : kSerialSources) {
      HMCD_ASSIGN_OR_RETURN(const std::vector<std::string> serials, Texts(source));
      for (const std::string& serial : serials)
        HMCD_RETURN_IF_ERROR(Try("INSERT OR IGNORE INTO temp.serials VALUES (?)", {serial}));
    }
    return absl::OkStatus();
  }

  absl::Status Copy(const Table& table) {
    // With no WHERE, SQLite would copy the indexes as they are, damage included.
    const std::string insert = absl::StrCat("INSERT OR IGNORE INTO copy.", table.name,
                                            " SELECT * FROM main.", table.name, " WHERE ");
    if (table.key == nullptr) return Try(insert + "1");
    HMCD_RETURN_IF_ERROR(Try(absl::StrCat(insert, "+", table.key, " IN (", table.keys, ")")));
    HMCD_ASSIGN_OR_RETURN(const std::vector<std::string> keys, Texts(table.keys));
    for (const std::string& key : keys)
      HMCD_RETURN_IF_ERROR(Try(absl::StrCat(insert, table.key, " = ?"), {key}));
    return absl::OkStatus();
  }

 private:
  // Damage is no error.
  absl::Status Try(const std::string& sql, Arguments arguments = {},
                   const Database::RowReader& read = nullptr) {
    absl::Status status = database_.Run(statements_.insert(sql).first->c_str(), arguments, read);
    return absl::IsDataLoss(status) || database_.BrokeConstraint() ? absl::OkStatus() : status;
  }

  Database& database_;
  std::set<std::string> statements_;  // The connection knows each by its address.
};

// Returns the jobs that are lost.
absl::StatusOr<std::vector<std::string>> CopyReadable(const std::string& path,
                                                      const std::string& target) {
  HMCD_ASSIGN_OR_RETURN(const auto database, Database::Open(path));
  // That lets SQLite read a file that has been cut short.
  HMCD_RETURN_IF_ERROR(database->RunScript("PRAGMA writable_schema = ON"));
  HMCD_ASSIGN_OR_RETURN(const int64_t format, ReadFormat(*database));
  HMCD_RETURN_IF_ERROR(CreateStore(target, format));
  HMCD_RETURN_IF_ERROR(database->Run("ATTACH ? AS copy", {target}));
  HMCD_RETURN_IF_ERROR(database->RunScript(
      "PRAGMA copy.journal_mode = TRUNCATE; PRAGMA copy.synchronous = OFF; PRAGMA foreign_keys = "
      "OFF; PRAGMA cell_size_check = ON"));
  Copier copier(*database);
  HMCD_RETURN_IF_ERROR(copier.ListSerials());
  for (const Table& table : kTables) HMCD_RETURN_IF_ERROR(copier.Copy(table));
  HMCD_RETURN_IF_ERROR(database->RunScript(kDropRemnants));
  HMCD_RETURN_IF_ERROR(database->RunScript("PRAGMA copy.journal_mode = DELETE"));
  return copier.Texts(
      "SELECT id FROM main.jobs WHERE +id NOT IN (SELECT id FROM copy.jobs) ORDER BY id");
}

// A log that stayed behind would be applied to the new file.
absl::StatusOr<fs::path> MoveAside(const fs::path& path) {
  std::string folder = path.parent_path() / "damaged-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) return WriteFault();
  for (const char* suffix : {"-shm", "-wal", ""}) {
    const fs::path file = path.string() + suffix;
    if (std::rename(file.c_str(), (folder / file.filename()).c_str()) != 0 && errno != ENOENT)
      return WriteFault();
  }
  HMCD_RETURN_IF_ERROR(Sync(folder));
  return folder;
}

}  // namespace

absl::StatusOr<Recovery> Recover(const std::string& path) {
  HMCD_RETURN_IF_ERROR(CheckStoreExists(path));
  const std::string target = path + ".recovering";
  const auto remove_target = [&target] {
    for (const char* suffix : {"", "-journal"}) unlink((target + suffix).c_str());
  };
  remove_target();
  absl::Cleanup remover = remove_target;
  const absl::StatusOr<std::vector<std::string>> lost_jobs = CopyReadable(path, target);
  if (absl::IsDataLoss(lost_jobs.status())) {
    return absl::DataLossError(absl::StrCat(
        "nothing can be recovered, as the start of ", path,
        " is damaged; move it away, with any -wal and -shm beside it, and put a backup in its "
        "place if you have one"));
  }
  HMCD_RETURN_IF_ERROR(lost_jobs.status());
  HMCD_RETURN_IF_ERROR(Sync(target));
  HMCD_ASSIGN_OR_RETURN(const fs::path old_folder, MoveAside(path));
  std::move(remover).Cancel();
  if (std::rename(target.c_str(), path.c_str()) != 0) return WriteFault();
  HMCD_RETURN_IF_ERROR(Sync(old_folder.parent_path()));
  return Recovery{old_folder, *lost_jobs};
}

}  // namespace hmcd::store
