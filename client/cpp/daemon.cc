#include "client/cpp/daemon.h"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>

#include <cerrno>
#include <csignal>
#include <cstring>
#include <thread>

#include "absl/strings/match.h"
#include "base/files.h"
#include "base/status.h"

namespace hmcd::client {
namespace {

constexpr int kReadySeconds = 60;

absl::StatusOr<pid_t> Spawn(std::vector<std::string>& command, int output,
                            const std::filesystem::path& log) {
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, output, STDOUT_FILENO);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&files, STDERR_FILENO, log.c_str(),
                                   O_WRONLY | O_CREAT | O_APPEND, S_IRUSR | S_IWUSR);
  posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
  posix_spawn_file_actions_addchdir_np(&files, "/");

  sigset_t none, all;
  sigemptyset(&none);
  sigfillset(&all);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setsigdefault(&attributes, &all);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);

  std::vector<char*> words(command.size() + 1);
  for (size_t i = 0; i < command.size(); ++i) words[i] = command[i].data();
  pid_t process = 0;
  const int error = posix_spawn(&process, words[0], &files, &attributes, words.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  if (error == 0) return process;
  return absl::UnavailableError(absl::StrCat("cannot run ", command[0], " with its log in ",
                                             log.string(), ": ", std::strerror(error)));
}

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

int Reap(pid_t process) {
  int status = 0;
  TEMP_FAILURE_RETRY(waitpid(process, &status, 0));
  return status;
}

}  // namespace

absl::StatusOr<Launch> LaunchDaemon(std::vector<std::string> command,
                                    const std::filesystem::path& log) {
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) return absl::ErrnoToStatus(errno, "cannot make a pipe");
  const Descriptor output(ends[0]);
  HMCD_ASSIGN_OR_RETURN(const pid_t process, Spawn(command, Descriptor(ends[1]).number(), log));

  const Greeting greeting = AwaitGreeting(output.number());
  if (greeting == Greeting::kClosed) {
    const int status = Reap(process);
    if (WIFSIGNALED(status)) {
      return Launch{.failure = absl::StrCat("was killed (", strsignal(WTERMSIG(status)), ")")};
    }
    return Launch{.exit_status = WEXITSTATUS(status),
                  .failure = absl::StrCat("exited with status ", WEXITSTATUS(status))};
  }
  // A program that outlives the daemon would otherwise be left with a zombie.
  std::thread(Reap, process).detach();
  if (greeting == Greeting::kReady) return Launch{.ready = true, .failure = ""};
  return Launch{.failure = absl::StrCat("is not ready after ", kReadySeconds, " seconds")};
}

}  // namespace hmcd::client
