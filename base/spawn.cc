#include "base/spawn.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstring>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"

namespace hmcd {

absl::StatusOr<pid_t> Spawn(SpawnOptions options) {
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  if (options.input >= 0) posix_spawn_file_actions_adddup2(&files, options.input, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&files, options.output, STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&files, options.errors, STDERR_FILENO);
  if (options.input < 0)
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
  posix_spawn_file_actions_addchdir_np(&files, "/");

  sigset_t none, all;
  sigemptyset(&none);
  sigfillset(&all);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setsigdefault(&attributes, &all);
  const int leads =
      options.leads == SpawnOptions::Leads::kSession ? POSIX_SPAWN_SETSID : POSIX_SPAWN_SETPGROUP;
  posix_spawnattr_setflags(
      &attributes, static_cast<short>(leads | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF));

  std::vector<char*> words(options.words.size() + 1);
  for (size_t i = 0; i < options.words.size(); ++i) words[i] = options.words[i].data();
  std::vector<char*> variables;
  for (char** variable = environ; *variable != nullptr; ++variable) {
    const auto hides = [&](const std::string& start) { return absl::StartsWith(*variable, start); };
    if (std::ranges::none_of(options.hidden_variables, hides)) variables.push_back(*variable);
  }
  variables.push_back(nullptr);
  pid_t process = 0;
  const int error = posix_spawnp(&process, options.program.c_str(), &files, &attributes,
                                 words.data(), variables.data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  if (error == 0) return process;
  return absl::UnavailableError(
      absl::StrCat("cannot run ", options.words[0], ": ", std::strerror(error)));
}

int Reap(pid_t child) {
  int status = 0;
  TEMP_FAILURE_RETRY(waitpid(child, &status, 0));
  return status;
}

std::string DescribeExit(int status) {
  if (WIFSIGNALED(status)) return absl::StrCat("was killed (", strsignal(WTERMSIG(status)), ")");
  return absl::StrCat("exited with status ", WEXITSTATUS(status));
}

}  // namespace hmcd
