#include "tests/support/process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <stdexcept>
#include <thread>

namespace hmcd::test {
namespace {

// Only turns a hang into a failure; no passing test comes near it.
constexpr auto kPatience = std::chrono::minutes(4);
constexpr int kCannotRun = 127;

int Create(const std::filesystem::path& path) {
  return open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
}

}  // namespace

Words operator+(Words first, const Words& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

void WaitUntil(const std::string& what, const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + kPatience;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) {
      throw std::runtime_error("gave up waiting until " + what);
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
}

Process::Process(Words command, const std::filesystem::path& working_folder) {
  std::vector<char*> words(command.size() + 1);
  for (size_t i = 0; i < command.size(); ++i) words[i] = command[i].data();
  const int streams[] = {open("/dev/null", O_RDONLY | O_CLOEXEC), Create(streams_.path() / "out"),
                         Create(streams_.path() / "err")};
  id_ = fork();
  if (id_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    std::signal(SIGINT, SIG_DFL);  // A shell's background jobs inherit it ignored.
    for (int i = 0; i < 3; ++i) dup2(streams[i], i);
    if (chdir(working_folder.c_str()) == 0) execvp(words[0], words.data());
    _exit(kCannotRun);
  }
  for (const int stream : streams) close(stream);
  if (id_ < 0) throw std::runtime_error("cannot start " + command[0]);
}

Process::~Process() {
  if (HasEnded()) return;
  kill(id_, SIGKILL);
  waitpid(id_, nullptr, 0);
}

void Process::Signal(int signal) {
  if (!HasEnded()) kill(id_, signal);
}

bool Process::HasEnded() {
  if (int status = 0; !status_ && waitpid(id_, &status, WNOHANG) == id_) {
    status_ = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
  }
  return status_.has_value();
}

Outcome Process::Wait() {
  WaitUntil("a process ends", [this] { return HasEnded(); });
  return {*status_, Out(), Err()};
}

}  // namespace hmcd::test
