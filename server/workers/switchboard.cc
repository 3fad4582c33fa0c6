#include "server/workers/switchboard.h"

#include <utility>

#include "base/secret.h"
#include "base/status.h"

namespace hmcd::workers {

Switchboard::Line::Line(Switchboard& board) : board_(board), credential_(NewSecret()) {
  const std::lock_guard lock(board_.mutex_);
  board_.lines_[credential_];
}

Switchboard::Line::~Line() {
  std::unique_lock lock(board_.mutex_);
  const auto line = board_.lines_.extract(credential_);
  lock.unlock();
  if (line.mapped() != nullptr) line.mapped()->End(absl::OkStatus());
}

std::shared_ptr<WorkerPipe> Switchboard::Line::Await(std::chrono::milliseconds patience) {
  std::unique_lock lock(board_.mutex_);
  const std::shared_ptr<WorkerPipe>& pipe = board_.lines_.at(credential_);
  board_.connected_.wait_for(lock, patience, [&pipe] { return pipe != nullptr; });
  return pipe;
}

absl::Status Switchboard::CheckFree(const std::string& credential) const {
  const auto line = lines_.find(credential);
  if (line != lines_.end() && line->second == nullptr) return absl::OkStatus();
  return Stranger();
}

absl::Status Switchboard::Admit(const std::string& credential) const {
  const std::lock_guard lock(mutex_);
  return CheckFree(credential);
}

absl::Status Switchboard::Connect(const std::string& credential, const worker::Hello& hello,
                                  std::shared_ptr<WorkerPipe> pipe) {
  const std::lock_guard lock(mutex_);
  HMCD_RETURN_IF_ERROR(CheckFree(credential));
  HMCD_RETURN_IF_ERROR(CheckVersion(hello));
  lines_[credential] = std::move(pipe);
  connected_.notify_all();
  return absl::OkStatus();
}

}  // namespace hmcd::workers
