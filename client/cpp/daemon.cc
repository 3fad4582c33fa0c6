#include "client/cpp/daemon.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/wait.h>

#include <cerrno>
#include <cstring>
#include <thread>

#include "absl/strings/match.h"
#include "base/files.h"
#include "base/spawn.h"
#include "base/status.h"

namespace hmcd::client {
namespace {

constexpr int kReadySeconds = 60;

enum class Greeting { kReady, kClosed, kSilent };

Greeting AwaitGreeting(int output) {
  std::string line;
  pollfd watched = {.fd = output, .events = POLLIN, .revents = 0};
  while (TEMP_FAILURE_RETRY(poll(&watched, 1, kReadySeconds * 1000)) > 0) {
    char byte = 0;
    if (TEMP_FAILURE_RETRY(read(output, &byte, 1)) <= 0) return Greeting::kClosed;
    line += byte;
    if (byte != '\n') continue;
    if (absl::StartsWith(line, "hmcd ready")) return Greeting::kReady;
    line.clear();
  }
  return Greeting::kSilent;
}

}  // namespace

absl::StatusOr<Launch> LaunchDaemon(const std::vector<std::string>& command,
                                    const std::filesystem::path& log) {
  HMCD_ASSIGN_OR_RETURN(PipeEnds output, MakePipe());
  const Descriptor errors(
      open(log.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, S_IRUSR | S_IWUSR));
  if (!errors.valid())
    return absl::UnavailableError(
        absl::StrCat("cannot write ", log.string(), ": ", std::strerror(errno)));
  HMCD_ASSIGN_OR_RETURN(const pid_t process, Spawn({.program = command[0],
                                                    .words = command,
                                                    .output = output.writing.number(),
                                                    .errors = errors.number(),
                                                    .leads = SpawnOptions::Leads::kSession}));
  output.writing = Descriptor();

  const Greeting greeting = AwaitGreeting(output.reading.number());
  if (greeting == Greeting::kClosed) {
    const int status = Reap(process);
    return Launch{.exit_status = WIFEXITED(status) ? WEXITSTATUS(status) : -1,
                  .failure = DescribeExit(status)};
  }
  // A program that outlives the daemon would otherwise be left with a zombie.
  std::thread(Reap, process).detach();
  if (greeting == Greeting::kReady) return Launch{.ready = true, .failure = ""};
  return Launch{.failure = absl::StrCat("is not ready after ", kReadySeconds, " seconds")};
}

}  // namespace hmcd::client
