#ifndef HMCD_SERVER_POLICY_ACCESS_H_
#define HMCD_SERVER_POLICY_ACCESS_H_

#include <chrono>
#include <memory>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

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
  std::stop_token left = {};    // Stops when the caller no longer waits for the reply.
};

// The administrator who needs no token.
Caller LocalCaller();

// `authorization` is the value of that header, or empty. A refusal is kUnauthenticated.
absl::StatusOr<Caller> Authenticate(store::Store& store, absl::string_view authorization);
absl::StatusOr<Caller> CallerWith(store::Store& store, const std::string& token_hash);
// Whether the caller's token still stands.
absl::Status Reauthenticate(store::Store& store, const Caller& caller);

// Reauthenticate for a long call, cheap enough to ask at each step. For one thread at a time.
class TokenWatch {
 public:
  TokenWatch(store::Store& store, Caller caller) : store_(store), caller_(std::move(caller)) {}

  const Caller& caller() const { return caller_; }
  absl::Status Check();

 private:
  store::Store& store_;
  const Caller caller_;
  std::chrono::steady_clock::time_point checked_at_ = std::chrono::steady_clock::now();
};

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
      : stream_(std::move(stream)), token_(store, std::move(caller)), jobs_(std::move(jobs)) {}

  absl::StatusOr<Step> Next(Response& response) override {
    HMCD_RETURN_IF_ERROR(token_.Check());
    absl::StatusOr<Step> step = stream_->Next(response);
    // Afterwards, as the draws of a job that is being deleted look damaged.
    for (const auto& job : jobs_)
      HMCD_RETURN_IF_ERROR(CheckRight(token_.caller(), job->snapshot(), Right::kRead));
    return step;
  }

 private:
  const std::unique_ptr<Stream<Response>> stream_;
  TokenWatch token_;
  const std::vector<std::shared_ptr<const Job>> jobs_;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_POLICY_ACCESS_H_
