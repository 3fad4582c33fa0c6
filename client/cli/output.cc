#include "client/cli/output.h"

#include <fcntl.h>
#include <poll.h>

#include <cerrno>
#include <cstring>

#include "base/status.h"
#include "client/cli/terminal_text.h"

namespace hmcd::cli {
namespace {

constexpr size_t kBufferBytes = 1 << 16;

// Sets errno if it fails.
bool WriteAll(int descriptor, absl::string_view text) {
  while (!text.empty()) {
    const ssize_t count = write(descriptor, text.data(), text.size());
    if (count >= 0) {
      text.remove_prefix(count);
    } else if (errno == EAGAIN) {  // A parent may hand down a pipe that doesn't block.
      pollfd writable = {.fd = descriptor, .events = POLLOUT, .revents = 0};
      poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      return false;
    }
  }
  return true;
}

}  // namespace

absl::Status ReaderLeft() { return absl::AbortedError("the reader of the output has left"); }

bool Output::IsTerminal() const {
  if (path_.empty() || path_ == "/dev/stdout") return isatty(STDOUT_FILENO) != 0;
  return path_ == "/dev/tty";
}

std::string Output::Shown(absl::string_view text) const {
  return IsTerminal() ? Printable(text) : std::string(text);
}

absl::Status Output::Failure() const {
  if (errno == EPIPE) return ReaderLeft();
  return absl::DataLossError(absl::StrCat(
      "cannot write to ", path_.empty() ? "standard output" : path_, ": ", std::strerror(errno)));
}

absl::Status Output::Write(absl::string_view text) {
  buffer_.append(text.data(), text.size());
  return buffer_.size() < kBufferBytes ? absl::OkStatus() : Flush();
}

absl::Status Output::Flush() {
  if (!path_.empty() && !file_.valid()) {
    file_ = Descriptor(open(path_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
    if (!file_.valid()) return Invalid(Failure().message());
  }
  if (!WriteAll(path_.empty() ? STDOUT_FILENO : file_.number(), buffer_)) return Failure();
  buffer_.clear();
  return absl::OkStatus();
}

absl::Status Output::Close() {
  HMCD_RETURN_IF_ERROR(Flush());
  return !file_.valid() || close(file_.Release()) == 0 ? absl::OkStatus() : Failure();
}

absl::Status Print(absl::string_view text) {
  Output output;
  HMCD_RETURN_IF_ERROR(output.Write(text));
  return output.Close();
}

}  // namespace hmcd::cli
