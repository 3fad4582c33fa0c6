#ifndef HMCD_SERVER_JOBS_ACCESS_H_
#define HMCD_SERVER_JOBS_ACCESS_H_

#include <chrono>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/status.h"
#include "server/jobs/job.h"
#include "server/jobs/stream.h"
#include "server/store/store.h"

// Who makes a call, and what they may do with a job.
namespace hmcd::jobs {

struct Caller {
  store::User user;
  std::string token_hash = {};  // Empty if no token was needed.
};

// The administrator who needs no token.
Caller LocalCaller();

// `authorization` is the value of that header, or empty. A refusal is kUnauthenticated.
absl::StatusOr<Caller> Authenticate(store::Store& store, absl::string_view authorization);
// Whether the caller's token still stands.
absl::Status Reauthenticate(store::Store& store, const Caller& caller);

// What all are told who may not read a job, whether or not there is one.
absl::Status NoSuchJob(absl::string_view id);

enum class Right { kRead, kChange };
absl::Status CheckRight(const Caller& caller, const Snapshot& job, Right right);

// Ends a stream once its caller may no longer read it: the token is revoked, or one of the jobs is
// deleted or no longer shared.
template <typename Response>
class GuardedStream final : public Stream<Response> {
 public:
  GuardedStream(std::unique_ptr<Stream<Response>> stream, store::Store& store, Caller caller,
                std::vector<std::shared_ptr<const Job>> jobs)
      : stream_(std::move(stream)),
        store_(store),
        caller_(std::move(caller)),
        jobs_(std::move(jobs)) {}

  absl::StatusOr<Step> Next(Response& response) override {
    if (const Clock::time_point now = Clock::now(); now - authenticated_ > kTokenLife) {
      HMCD_RETURN_IF_ERROR(Reauthenticate(store_, caller_));
      authenticated_ = now;
    }
    absl::StatusOr<Step> step = stream_->Next(response);
    // Afterwards, as the draws of a job that is being deleted look damaged.
    for (const auto& job : jobs_)
      HMCD_RETURN_IF_ERROR(CheckRight(caller_, job->snapshot(), Right::kRead));
    return step;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr auto kTokenLife = std::chrono::milliseconds(200);

  const std::unique_ptr<Stream<Response>> stream_;
  store::Store& store_;
  const Caller caller_;
  const std::vector<std::shared_ptr<const Job>> jobs_;
  Clock::time_point authenticated_ = Clock::now();
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_JOBS_ACCESS_H_
