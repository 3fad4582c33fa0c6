#ifndef HMCD_SERVER_STORE_JOB_STORE_H_
#define HMCD_SERVER_STORE_JOB_STORE_H_

#include <cstdint>
#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/time/time.h"
#include "server/store/database_pool.h"

namespace hmcd::store {

// Jobs' records. An id is the part of a job's name after "jobs/".
class JobStore {
 public:
  explicit JobStore(DatabasePool& pool) : pool_(pool) {}

  struct NewJob {
    const v1::Job& job;
    const std::string& request_id;  // May be empty.
    const Parameters& parameters;
    const std::string* data;  // If any, it is stored under the job's hash.
    // Called before the job is on disk, and so even if that then fails. It must not write.
    std::function<void(Serial)> on_serial = nullptr;
  };
  // kAlreadyExists if the id is taken, or the owner has used the request's id.
  absl::StatusOr<Serial> AddJob(const NewJob& added);
  // A slice's block goes in with the checkpoint after it.
  absl::Status ChangeJob(Serial serial, const JobChange& change);
  absl::StatusOr<bool> WasChangedBy(Serial serial, const std::string& request_id);
  // If its record is damaged, this gives a StandIn.
  absl::StatusOr<JobRecord> ReadJob(Serial serial);
  absl::StatusOr<Parameters> ReadParameters(Serial serial);

  // These return the newest first, and of what a user may read.
  Serials JobsBefore(const User& user, Serial before, int64_t most);
  Serials BatchBefore(const User& user, const std::string& batch, Serial before, int64_t most);
  Serials JobsWithPrefix(const User& user, absl::string_view id_prefix, int64_t most);
  Serials LastJobOf(const std::string& owner);
  Serials JobsOfRequest(const std::string& owner, absl::string_view request_id);
  Serials UnendedJobs();
  Serials JobsEndedBefore(absl::Time time);

 private:
  DatabasePool& pool_;
};

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_JOB_STORE_H_
