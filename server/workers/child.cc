#include "server/workers/child.h"

#include <fcntl.h>
#include <sys/wait.h>

#include <cerrno>
#include <csignal>
#include <sstream>
#include <utility>

#include "base/spawn.h"
#include "base/status.h"

namespace hmcd::workers {

absl::StatusOr<std::unique_ptr<Child>> Child::Start(std::vector<std::string> words,
                                                    const std::string& secret) {
  HMCD_ASSIGN_OR_RETURN(PipeEnds input, MakePipe());
  HMCD_ASSIGN_OR_RETURN(PipeEnds output, MakePipe());
  const std::string line = secret + "\n";
  if (write(input.writing.number(), line.data(), line.size()) != std::ssize(line) ||
      fcntl(output.reading.number(), F_SETFL, O_NONBLOCK) != 0) {
    return absl::ErrnoToStatus(errno, "cannot prepare a worker's pipes");
  }
  const absl::StatusOr<pid_t> id = Spawn({.program = "/proc/self/exe",
                                          .words = std::move(words),
                                          .input = input.reading.number(),
                                          .output = output.writing.number(),
                                          .errors = output.writing.number()});
  // A client would take kUnavailable for a lost connection.
  if (!id.ok()) return absl::ResourceExhaustedError(id.status().message());
  return std::unique_ptr<Child>(
      new Child(*id, std::move(input.writing), std::move(output.reading)));
}

Child::Child(pid_t id, Descriptor input, Descriptor output)
    : id_(id),
      input_(std::move(input)),
      output_(std::move(output)),
      memory_(open(absl::StrCat("/proc/", id, "/statm").c_str(), O_RDONLY | O_CLOEXEC)) {}

Child::~Child() {
  if (!status_) Kill();
}

// Until the child is reaped, its id can't be another's.
int Child::Kill() {
  kill(-id_, SIGKILL);
  kill(id_, SIGKILL);  // It may have left its group.
  return Reap(id_);
}

void Child::Pause() const {
  if (!status_) kill(-id_, SIGSTOP);
}

void Child::Resume() const {
  if (!status_) kill(-id_, SIGCONT);
}

std::optional<std::string> Child::Ending() {
  if (!status_) {
    siginfo_t ended{};
    if (waitid(P_PID, id_, &ended, WEXITED | WNOHANG | WNOWAIT) != 0 || ended.si_pid == 0)
      return std::nullopt;
    status_ = Kill();
  }
  return DescribeExit(*status_);
}

int64_t Child::MemoryBytes() const {
  char text[128] = {};
  if (pread(memory_.number(), text, sizeof text - 1, 0) <= 0) return 0;
  int64_t mapped = 0, resident = 0, shared = 0;
  std::istringstream(text) >> mapped >> resident >> shared;
  return (resident - shared) * sysconf(_SC_PAGESIZE);
}

const std::string& Child::ReadOutput() {
  constexpr size_t kOutputKept = 1000;
  char text[1 << 16];  // All that a pipe holds.
  const ssize_t count = read(output_.number(), text, sizeof text);
  if (count > 0) last_output_.append(text, count);
  if (last_output_.size() > kOutputKept) last_output_.erase(0, last_output_.size() - kOutputKept);
  return last_output_;
}

}  // namespace hmcd::workers
