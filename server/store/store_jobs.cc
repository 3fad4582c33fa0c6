// The store's jobs.

#include "absl/strings/strip.h"
#include "base/status.h"
#include "server/store/blobs.h"
#include "server/store/store.h"

namespace hmcd::store {
namespace {

std::string EncodeNames(const std::vector<std::string>& names) {
  v1::Columns columns;
  columns.mutable_parameters()->Assign(names.begin(), names.end());
  return columns.SerializeAsString();
}

absl::Status Parse(absl::string_view bytes, google::protobuf::MessageLite& message) {
  if (message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return absl::OkStatus();
  return Damaged("a job's record");
}

absl::Status DecodeNames(absl::string_view bytes, std::vector<std::string>& names) {
  v1::Columns columns;
  HMCD_RETURN_IF_ERROR(Parse(bytes, columns));
  names.assign(columns.parameters().begin(), columns.parameters().end());
  return absl::OkStatus();
}

absl::Status ReadChains(Database& database, JobRecord& record) {
  record.chains.resize(record.job.spec().sampling().chains());
  return database.Run(
      "SELECT chain, warmup_iterations, elapsed_microseconds, summary FROM chains WHERE job = ?",
      {Key(record.serial)}, [&](const Row& row) {
        const auto index = static_cast<size_t>(row.Integer(0));
        if (index >= record.chains.size()) return Damaged("a job's record");
        ChainRecord& chain = record.chains[index];
        chain.warmup_iterations = row.Integer(1);
        chain.elapsed_microseconds = row.Integer(2);
        return Parse(row.Bytes(3), chain.summary);
      });
}

}  // namespace

absl::StatusOr<Serial> Store::AddJob(const NewJob& added) {
  const v1::Job& job = added.job;
  const absl::string_view id = absl::StripPrefix(job.name(), "jobs/");
  const Argument request_id =
      added.request_id.empty() ? Argument(nullptr) : Argument(added.request_id);
  const std::string& hash = job.spec().data().hash();
  int64_t serial = 0;
  HMCD_RETURN_IF_ERROR(Write([&](Database& database) {
    HMCD_RETURN_IF_ERROR(
        database.Run("SELECT 1 FROM jobs WHERE id = ? OR request_id = ?", {id, request_id},
                     [](const Row&) { return absl::AlreadyExistsError("the job exists"); }));
    if (added.data != nullptr) HMCD_RETURN_IF_ERROR(InsertData(database, hash, *added.data));
    HMCD_RETURN_IF_ERROR(database.Run("INSERT INTO jobs VALUES (NULL, ?, ?, ?, 0, ?)",
                                      {id, request_id, hash, Blob{job.SerializeAsString()}}));
    serial = database.LastRowId();
    if (added.on_serial) added.on_serial(Serial{serial});
    return database.Run("INSERT INTO parameters VALUES (?, ?, ?, x'')",
                        {serial, Blob{EncodeNames(added.parameters.names)},
                         Blob{EncodeNames(added.parameters.coordinates)}});
  }));
  return Serial{serial};
}

absl::Status Store::ChangeJob(Serial serial, const JobChange& change) {
  return Write([&](Database& database) {
    for (const auto& slice : change.slices)
      HMCD_RETURN_IF_ERROR(InsertSlice(database, serial, *slice));
    if (!change.modes.empty()) {
      HMCD_RETURN_IF_ERROR(database.Run("UPDATE parameters SET modes = ? WHERE job = ?",
                                        {AsBlob(change.modes), Key(serial)}));
    }
    if (change.job == nullptr) return absl::OkStatus();
    return database.Run(
        "UPDATE jobs SET ended = ?, record = ? WHERE serial = ?",
        {int64_t{HasEnded(*change.job)}, Blob{change.job->SerializeAsString()}, Key(serial)});
  });
}

absl::StatusOr<JobRecord> Store::ReadJob(Serial serial) {
  JobRecord record{serial, {}, {}};
  HMCD_RETURN_IF_ERROR(Read([&](Database& database) {
    // Inside the first statement, the second sees the same moment.
    return database.Run("SELECT record FROM jobs WHERE serial = ?", {Key(serial)},
                        [&](const Row& row) {
                          HMCD_RETURN_IF_ERROR(Parse(row.Bytes(0), record.job));
                          return ReadChains(database, record);
                        });
  }));
  if (record.chains.empty()) return absl::NotFoundError("there is no such job");
  return record;
}

absl::StatusOr<Parameters> Store::ReadParameters(Serial serial) {
  Parameters parameters;
  HMCD_RETURN_IF_ERROR(Read([&](Database& database) {
    return database.Run("SELECT names, coordinates, modes FROM parameters WHERE job = ?",
                        {Key(serial)}, [&](const Row& row) {
                          parameters.modes = AsNumbers(row.Bytes(2));
                          HMCD_RETURN_IF_ERROR(DecodeNames(row.Bytes(0), parameters.names));
                          return DecodeNames(row.Bytes(1), parameters.coordinates);
                        });
  }));
  if (!parameters.modes.empty() && parameters.modes.size() != 2 * parameters.names.size()) {
    return Damaged("a job's record");
  }
  return parameters;
}

absl::StatusOr<std::vector<Serial>> Store::SelectJobs(const char* sql,
                                                      std::initializer_list<Argument> arguments) {
  std::vector<Serial> serials;
  HMCD_RETURN_IF_ERROR(Read([&](Database& database) {
    return database.Run(sql, arguments, [&](const Row& row) {
      serials.push_back(Serial{row.Integer(0)});
      return absl::OkStatus();
    });
  }));
  return serials;
}

absl::StatusOr<std::vector<Serial>> Store::JobsBefore(Serial before, int64_t most) {
  return SelectJobs("SELECT serial FROM jobs WHERE serial < ? ORDER BY serial DESC LIMIT ?",
                    {Key(before), most});
}

absl::StatusOr<std::vector<Serial>> Store::JobsWithPrefix(absl::string_view id_prefix,
                                                          int64_t most) {
  // Ids are letters and digits, all of which sort before a tilde.
  return SelectJobs(
      "SELECT serial FROM jobs WHERE id >= ?1 AND id < ?1 || '~' ORDER BY +serial DESC LIMIT ?2",
      {id_prefix, most});
}

absl::StatusOr<std::vector<Serial>> Store::JobsOfRequest(absl::string_view request_id) {
  return SelectJobs("SELECT serial FROM jobs WHERE request_id = ?", {request_id});
}

absl::StatusOr<std::vector<Serial>> Store::UnendedJobs() {
  return SelectJobs("SELECT serial FROM jobs WHERE NOT ended ORDER BY serial DESC", {});
}

}  // namespace hmcd::store
