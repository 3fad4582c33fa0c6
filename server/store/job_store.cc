#include "server/store/job_store.h"

#include "absl/strings/strip.h"
#include "base/status.h"
#include "server/store/blobs.h"
#include "server/store/data_store.h"
#include "server/store/draw_store.h"

namespace hmcd::store {
namespace {

constexpr absl::string_view kRecord = "a job's record";

std::string EncodeNames(const std::vector<std::string>& names) {
  v1::Columns columns;
  columns.mutable_parameters()->Assign(names.begin(), names.end());
  return columns.SerializeAsString();
}

absl::Status Parse(absl::string_view bytes, google::protobuf::MessageLite& message) {
  if (message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return absl::OkStatus();
  return Damaged(kRecord);
}

absl::Status DecodeNames(absl::string_view bytes, std::vector<std::string>& names) {
  v1::Columns columns;
  HMCD_RETURN_IF_ERROR(Parse(bytes, columns));
  names.assign(columns.parameters().begin(), columns.parameters().end());
  return absl::OkStatus();
}

// `row` is of the table of jobs: its checksum and its record.
absl::Status ReadRecord(Database& database, const Row& row, JobRecord& record) {
  HMCD_ASSIGN_OR_RETURN(const absl::string_view bytes, Verified(row, {}, kRecord));
  HMCD_RETURN_IF_ERROR(Parse(bytes, record.job));
  record.chains.resize(record.job.spec().sampling().chains());
  return database.Run(
      "SELECT summary_checksum, summary, chain, warmup_iterations, elapsed_microseconds FROM "
      "chains WHERE job = ?",
      {Key(record.serial)}, [&](const Row& chain_row) {
        const auto index = static_cast<size_t>(chain_row.Integer(2));
        if (index >= record.chains.size()) return Damaged(kRecord);
        ChainRecord& chain = record.chains[index];
        chain.warmup_iterations = chain_row.Integer(3);
        chain.elapsed_microseconds = chain_row.Integer(4);
        HMCD_ASSIGN_OR_RETURN(
            const absl::string_view summary,
            Verified(chain_row, {chain_row.Integer(2), chain.warmup_iterations}, kRecord));
        return Parse(summary, chain.summary);
      });
}

absl::Status WriteRecord(Database& database, Serial serial, const v1::Job& job) {
  const std::string bytes = job.SerializeAsString();
  const Argument end = HasEnded(job) ? Argument(Microseconds(job.end_time())) : Argument(nullptr);
  return database.Run(
      R"(
      UPDATE jobs SET end_time = ?1, checksum = ?3, record = ?4, storage_bytes =
        ?2 + (SELECT coalesce(sum(length(numbers)), 0) FROM trajectories WHERE job = ?5)
      WHERE serial = ?5)",
      {end, job.storage_bytes(), Checksum({bytes}, {}), Blob{bytes}, Key(serial)});
}

absl::Status WriteReaders(Database& database, Serial serial,
                          const std::vector<std::string>& readers) {
  HMCD_RETURN_IF_ERROR(database.Run("DELETE FROM readers WHERE job = ?", {Key(serial)}));
  for (const std::string& reader : readers)
    HMCD_RETURN_IF_ERROR(database.Run("INSERT INTO readers VALUES (?, ?)", {Key(serial), reader}));
  return absl::OkStatus();
}

}  // namespace

JobRecord StandIn(Serial serial, const std::string& id, const std::string& owner) {
  JobRecord record{serial, {}, std::vector<ChainRecord>(1)};
  record.job.set_name("jobs/" + id);
  record.job.set_owner(owner);
  record.job.set_state(v1::Job::FAILED);
  record.job.set_reason(std::string(Damaged(kRecord).message()));
  record.job.mutable_spec()->mutable_sampling()->set_chains(1);
  record.job.mutable_spec()->mutable_sampling()->set_thin(1);
  return record;
}

absl::StatusOr<Serial> JobStore::AddJob(const NewJob& added) {
  const v1::Job& job = added.job;
  const absl::string_view id = absl::StripPrefix(job.name(), "jobs/");
  const Argument request_id =
      added.request_id.empty() ? Argument(nullptr) : Argument(added.request_id);
  HMCD_RETURN_IF_ERROR(pool_.CheckRoomFor(added.data == nullptr ? 0 : std::ssize(*added.data)));
  Serial serial{};
  HMCD_RETURN_IF_ERROR(pool_.Write([&](Database& database) {
    HMCD_RETURN_IF_ERROR(
        database.Run("SELECT 1 FROM jobs WHERE id = ? OR (request_id = ? AND owner = ?)",
                     {id, request_id, job.owner()},
                     [](const Row&) { return absl::AlreadyExistsError("the job exists"); }));
    HMCD_RETURN_IF_ERROR(DataStore::AttachData(database, job, added.data));
    HMCD_RETURN_IF_ERROR(
        database.Run("INSERT INTO jobs VALUES (NULL, ?, ?, ?, nullif(?, ''), ?, NULL, 0, 0, x'')",
                     {id, job.owner(), request_id, job.batch(), job.spec().data().hash()}));
    serial = Serial{database.LastRowId()};
    if (added.on_serial) added.on_serial(serial);
    HMCD_RETURN_IF_ERROR(WriteRecord(database, serial, job));
    const std::string names = EncodeNames(added.parameters.names);
    const std::string coordinates = EncodeNames(added.parameters.coordinates);
    return database.Run("INSERT INTO parameters VALUES (?, ?, ?, ?, ?, ?, x'')",
                        {Key(serial), Checksum({names}, {}), Blob{names},
                         Checksum({coordinates}, {}), Blob{coordinates}, Checksum({""}, {})});
  }));
  return serial;
}

absl::Status JobStore::ChangeJob(Serial serial, const JobChange& change) {
  size_t bytes = 0;
  for (const auto& slice : change.slices) {
    bytes += slice->values.size() * sizeof(double) + slice->checkpoint.size();
    for (const TrajectoryRecord& trajectory : slice->trajectories)
      bytes += trajectory.points.size() * sizeof(double);
  }
  if (bytes > 0) HMCD_RETURN_IF_ERROR(pool_.CheckRoomFor(static_cast<int64_t>(bytes)));
  return pool_.Write([&](Database& database) {
    for (const auto& slice : change.slices)
      HMCD_RETURN_IF_ERROR(DrawStore::InsertSlice(database, serial, *slice));
    if (!change.modes.empty()) {
      HMCD_RETURN_IF_ERROR(
          database.Run("UPDATE parameters SET modes_checksum = ?, modes = ? WHERE job = ?",
                       {Checksum(AsBlob(change.modes), {}), AsBlob(change.modes), Key(serial)}));
    }
    if (!change.request_id.empty()) {
      HMCD_RETURN_IF_ERROR(
          database.Run("INSERT INTO requests VALUES (?, ?)", {Key(serial), change.request_id}));
    }
    if (change.readers != nullptr)
      HMCD_RETURN_IF_ERROR(WriteReaders(database, serial, *change.readers));
    return change.job == nullptr ? absl::OkStatus() : WriteRecord(database, serial, *change.job);
  });
}

absl::StatusOr<bool> JobStore::WasChangedBy(Serial serial, const std::string& request_id) {
  return pool_.SelectOne<bool>("SELECT 1 FROM requests WHERE job = ? AND request_id = ?",
                               {Key(serial), request_id});
}

absl::StatusOr<JobRecord> JobStore::ReadJob(Serial serial) {
  JobRecord record{serial, {}, {}};
  HMCD_RETURN_IF_ERROR(pool_.Read([&](Database& database) {
    // Inside the first statement, the others see the same moment.
    const auto read = [&](const Row& row) {
      absl::Status status = pool_.Noted(ReadRecord(database, row, record));
      if (!status.ok() && !absl::IsDataLoss(status)) return status;
      if (!status.ok()) record = StandIn(serial, row.Text(2), row.Text(3));
      HMCD_ASSIGN_OR_RETURN(
          record.readers,
          database.Select<std::string>("SELECT user FROM readers WHERE job = ? ORDER BY user",
                                       {Key(serial)}));
      return absl::OkStatus();
    };
    return database.Run("SELECT checksum, record, id, owner FROM jobs WHERE serial = ?",
                        {Key(serial)}, read);
  }));
  if (record.chains.empty()) return absl::NotFoundError("the job has been deleted");
  return record;
}

absl::StatusOr<Parameters> JobStore::ReadParameters(Serial serial) {
  Parameters parameters;
  bool found = false;
  const auto decode = [&](const Row& row) {
    for (const int column : {1, 3, 5}) {
      if (Checksum({row.Bytes(column)}, {}) != row.Integer(column - 1)) return Damaged(kRecord);
    }
    found = true;
    parameters.modes = FromBytes(row.Bytes(5));
    HMCD_RETURN_IF_ERROR(DecodeNames(row.Bytes(1), parameters.names));
    return DecodeNames(row.Bytes(3), parameters.coordinates);
  };
  HMCD_RETURN_IF_ERROR(pool_.Read(R"(
      SELECT names_checksum, names, coordinates_checksum, coordinates, modes_checksum, modes
      FROM parameters WHERE job = ?)",
                                  {Key(serial)}, decode));
  const size_t modes = parameters.modes.size();
  if (!found || (modes > 0 && modes != 2 * parameters.names.size()))
    return pool_.Noted(Damaged(kRecord));
  return parameters;
}

Serials JobStore::JobsBefore(const User& user, Serial before, int64_t most) {
  if (user.administrator) {
    return pool_.Select<Serial>(
        "SELECT serial FROM jobs WHERE serial < ? ORDER BY serial DESC LIMIT ?",
        {Key(before), most});
  }
  return pool_.Select<Serial>(R"(
      SELECT serial FROM jobs WHERE owner = ?1 AND serial < ?2
      UNION SELECT job FROM readers WHERE user = ?1 AND job < ?2
      ORDER BY 1 DESC LIMIT ?3)",
                              {user.name, Key(before), most});
}

Serials JobStore::BatchBefore(const User& user, const std::string& batch, Serial before,
                              int64_t most) {
  return pool_.Select<Serial>(R"(
      SELECT serial FROM jobs WHERE batch = ?1 AND serial < ?2
        AND (?3 OR +owner = ?4 OR EXISTS (SELECT 1 FROM readers WHERE job = serial AND user = ?4))
      ORDER BY serial DESC LIMIT ?5)",
                              {batch, Key(before), int64_t{user.administrator}, user.name, most});
}

Serials JobStore::JobsWithPrefix(const User& user, absl::string_view id_prefix, int64_t most) {
  // Ids are letters and digits, all of which sort before a tilde.
  return pool_.Select<Serial>(R"(
      SELECT serial FROM jobs WHERE id >= ?1 AND id < ?1 || '~'
        AND (?2 OR +owner = ?3 OR EXISTS (SELECT 1 FROM readers WHERE job = serial AND user = ?3))
      ORDER BY +serial DESC LIMIT ?4)",
                              {id_prefix, int64_t{user.administrator}, user.name, most});
}

Serials JobStore::LastJobOf(const std::string& owner) {
  return pool_.Select<Serial>(
      "SELECT serial FROM jobs WHERE owner = ? ORDER BY serial DESC LIMIT 1", {owner});
}

Serials JobStore::JobsOfRequest(const std::string& owner, absl::string_view request_id) {
  return pool_.Select<Serial>("SELECT serial FROM jobs WHERE request_id = ? AND owner = ?",
                              {request_id, owner});
}

Serials JobStore::UnendedJobs() {
  return pool_.Select<Serial>(
      "SELECT serial FROM jobs WHERE end_time IS NULL ORDER BY serial DESC");
}

Serials JobStore::JobsEndedBefore(absl::Time time) {
  return pool_.Select<Serial>("SELECT serial FROM jobs WHERE end_time < ? ORDER BY serial DESC",
                              {absl::ToUnixMicros(time)});
}

}  // namespace hmcd::store
