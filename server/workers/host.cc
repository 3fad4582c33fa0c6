#include "server/workers/host.h"

#include <algorithm>
#include <cstring>

#include "base/doubles.h"
#include "base/status.h"

namespace hmcd::workers {
namespace {

constexpr size_t kMaxQuestionBytes = 1 << 20;

absl::Status ErrorOf(const v1::HostModelRequest& reply) {
  return absl::UnknownError(reply.error().empty() ? "its function failed" : reply.error());
}

}  // namespace

Host::Asker::Asker(Host& host) : host_(host) {
  const MutexLock lock(host_.mutex_);
  ++host_.askers_;
}

Host::Asker::~Asker() {
  const MutexLock lock(host_.mutex_);
  --host_.askers_;
  host_.changed_.notify_all();
}

double Host::Asker::Evaluate(std::span<const double> position, std::span<double> gradient,
                             const std::stop_token& stop) {
  Host& host = host_;
  Question question{position, gradient};
  MutexLock lock(host.mutex_);
  host.waiting_.push_back(&question);
  const auto may_lead = [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(host.mutex_) {
    return !host.has_leader_ && host.waiting_.size() >= host.askers_;
  };
  while (question.state != Question::kAnswered) {
    if (question.state == Question::kAsked) {
      host.changed_.wait(lock);  // The leader has its buffers.
    } else if (!host.fault_.ok() || stop.stop_requested()) {
      std::erase(host.waiting_, &question);
      return NAN;
    } else if (may_lead()) {
      host.Lead(lock, stop);
    } else {
      host.changed_.wait(lock, stop, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(host.mutex_) {
        return question.state != Question::kWaiting || !host.fault_.ok() || may_lead();
      });
    }
  }
  return question.log_density;
}

// The analysis can't follow a lock that is passed on.
void Host::Lead(MutexLock& lock, const std::stop_token& stop) ABSL_NO_THREAD_SAFETY_ANALYSIS {
  const size_t room = std::max<size_t>(kMaxQuestionBytes / waiting_[0]->position.size_bytes(), 1);
  const auto end = waiting_.begin() + static_cast<ptrdiff_t>(std::min(waiting_.size(), room));
  const std::vector<Question*> questions(waiting_.begin(), end);
  waiting_.erase(waiting_.begin(), end);
  for (Question* question : questions) question->state = Question::kAsked;
  has_leader_ = true;
  lock.unlock();
  const absl::StatusOr<bool> answered = RoundTrip(questions, stop);
  lock.lock();
  has_leader_ = false;
  fault_.Update(answered.status());
  for (Question* question : questions) {
    question->state = answered.value_or(false) ? Question::kAnswered : Question::kWaiting;
    if (question->state == Question::kWaiting) waiting_.push_back(question);
  }
  changed_.notify_all();
}

absl::StatusOr<bool> Host::RoundTrip(std::span<Question* const> questions,
                                     const std::stop_token& stop) {
  if (const absl::Status allowed = may_go_on_(); !allowed.ok()) {
    pipe_->End(allowed);
    return absl::CancelledError();
  }
  v1::HostModelResponse response;
  v1::HostModelResponse::Question& asked = *response.mutable_question();
  asked.set_position_count(static_cast<int32_t>(questions.size()));
  for (const Question* question : questions)
    *asked.mutable_positions() += AsBytes(question->position);
  pipe_->Send(std::move(response));
  for (++unanswered_; !stop.stop_requested();) {
    HMCD_ASSIGN_OR_RETURN(const auto reply, pipe_->Receive(stop, std::chrono::hours(1)));
    if (!reply) continue;
    if (reply->has_error()) return ErrorOf(*reply);
    if (--unanswered_ > 0) continue;
    HMCD_RETURN_IF_ERROR(Distribute(*reply, questions));
    return true;
  }
  return false;
}

absl::Status Host::Distribute(const v1::HostModelRequest& reply,
                              std::span<Question* const> questions) const {
  const std::string& log_densities = reply.answer().log_densities();
  const std::string& gradients = reply.answer().gradients();
  const size_t gradient_bytes = density_only_ ? 0 : questions[0]->gradient.size_bytes();
  if (log_densities.size() != questions.size() * sizeof(double) ||
      gradients.size() != questions.size() * gradient_bytes) {
    return Invalid("an answer has ", log_densities.size(), " bytes of log densities and ",
                   gradients.size(), " of gradients; it must have ",
                   questions.size() * sizeof(double), " and ", questions.size() * gradient_bytes);
  }
  for (size_t i = 0; i < questions.size(); ++i) {
    Question& question = *questions[i];
    std::memcpy(&question.log_density, &log_densities[i * sizeof(double)], sizeof(double));
    std::ranges::fill(question.gradient, 0);
    std::memcpy(question.gradient.data(), &gradients[i * gradient_bytes], gradient_bytes);
  }
  return absl::OkStatus();
}

absl::Status Host::fault() const {
  const MutexLock lock(mutex_);
  return fault_;
}

absl::Status Host::FinalFault() {
  MutexLock lock(mutex_);
  while (has_leader_) changed_.wait(lock);
  while (fault_.ok()) {
    const auto reply = pipe_->Receive({}, {});
    if (!reply.ok() || !reply->has_value()) return absl::CancelledError();
    if ((*reply)->has_error()) fault_ = ErrorOf(**reply);
  }
  return fault_;
}

void Host::Dismiss(const absl::Status& status) {
  {
    const MutexLock lock(mutex_);
    fault_ = absl::CancelledError();
    changed_.notify_all();
  }
  pipe_->End(status);
}

}  // namespace hmcd::workers
