#include "client/cpp/embedded_server.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>

#include <cerrno>
#include <cstring>
#include <deque>
#include <fstream>
#include <thread>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "base/files.h"
#include "base/spawn.h"
#include "base/status.h"
#include "client/cpp/backoff.h"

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

namespace fs = std::filesystem;

// How long a server that is leaving may take to save its checkpoints.
constexpr auto kDepartureTime = std::chrono::seconds(4);
// What hmcd exits with while another still holds the directory.
constexpr int kDirectoryHeld = 1;
constexpr size_t kLogLinesShown = 10;

bool IsProgram(const fs::path& path) {
  std::error_code error;
  return fs::is_regular_file(path, error) && access(path.c_str(), X_OK) == 0;
}

// The lock lasts as long as the descriptor.
absl::StatusOr<Descriptor> Lock(const fs::path& path) {
  Descriptor file(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR));
  if (!file.valid() || TEMP_FAILURE_RETRY(flock(file.number(), LOCK_EX)) != 0) {
    return absl::UnavailableError(absl::StrCat("cannot lock ", path.string(), ": ",
                                               std::strerror(errno),
                                               "; set HMCD_STATE to a folder of your own"));
  }
  return file;
}

uintmax_t SizeOrZero(const fs::path& path) {
  std::error_code error;
  const uintmax_t size = fs::file_size(path, error);
  return error ? 0 : size;
}

// The last of what was written to `log` after `offset`, to end a message with.
std::string LogEnding(const fs::path& log, uintmax_t offset) {
  std::ifstream file(log);
  file.seekg(static_cast<std::streamoff>(offset));
  std::deque<std::string> lines;
  for (std::string line; std::getline(file, line);) {
    lines.push_back(std::move(line));
    if (lines.size() > kLogLinesShown) lines.pop_front();
  }
  if (lines.empty()) return absl::StrCat("it wrote nothing to ", log.string());
  return absl::StrCat(log.string(), " ends:\n  ", absl::StrJoin(lines, "\n  "));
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

std::optional<pid_t> EmbeddedServer::Listener() const {
  sockaddr_un address = {.sun_family = AF_UNIX, .sun_path = {}};
  state_->socket_path().copy(address.sun_path, sizeof address.sun_path - 1);
  const Descriptor probe(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
  if (TEMP_FAILURE_RETRY(
          connect(probe.number(), reinterpret_cast<sockaddr*>(&address), sizeof address)) != 0) {
    return std::nullopt;
  }
  ucred peer = {};
  socklen_t size = sizeof peer;
  getsockopt(probe.number(), SOL_SOCKET, SO_PEERCRED, &peer, &size);
  return peer.pid;
}

absl::StatusOr<fs::path> EmbeddedServer::FindProgram() const {
  std::error_code error;
  if (!program_.empty()) {
    if (IsProgram(program_)) return fs::absolute(program_, error);
    return Invalid("the server program ", program_, " is not an executable file");
  }
  std::vector<std::string> folders = absl::StrSplit(Environment("PATH"), ':', absl::SkipEmpty());
  const fs::path self = fs::read_symlink("/proc/self/exe", error);
  if (!error) folders.insert(folders.begin(), self.parent_path());
  for (const fs::path folder : folders) {
    if (IsProgram(folder / "hmcd")) return fs::absolute(folder / "hmcd", error);
  }
  return absl::UnavailableError(
      "no server is running, and hmcd is neither beside this program nor on PATH; build it with "
      "./run build, or name a server with --server or HMCD_SERVER");
}

absl::Status EmbeddedServer::EnsureRunning() const {
  if (Listener()) return absl::OkStatus();
  HMCD_ASSIGN_OR_RETURN(const Descriptor lock, Lock(state_->path() / "start.lock"));
  if (Listener()) return absl::OkStatus();
  HMCD_ASSIGN_OR_RETURN(const fs::path program, FindProgram());
  return Start(program);
}

absl::Status EmbeddedServer::Start(const fs::path& program) const {
  const fs::path log = state_->log_path();
  Backoff backoff(kDepartureTime);
  do {
    const uintmax_t offset = SizeOrZero(log);
    HMCD_ASSIGN_OR_RETURN(const Launch launch,
                          LaunchDaemon({program, "--state", state_->path(), "--embedded"}, log));
    if (launch.ready) break;
    if (launch.exit_status != kDirectoryHeld || !backoff.Wait()) {
      return absl::UnavailableError(absl::StrCat("the server did not start: ", program.string(),
                                                 " ", launch.failure, "; ",
                                                 LogEnding(log, offset)));
    }
  } while (!Listener());  // The holder may be a server that someone is starting by hand.
  return absl::OkStatus();
}

void EmbeddedServer::AwaitDeparture(pid_t process) const {
  Backoff backoff(kDepartureTime);
  while (Listener() == process && backoff.Wait()) continue;
}

}  // namespace hmcd::client
