#ifndef HMCD_TESTS_SUPPORT_PROCESS_H_
#define HMCD_TESTS_SUPPORT_PROCESS_H_

#include <sys/types.h>

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "tests/support/files.h"

namespace hmcd::test {

using Words = std::vector<std::string>;

Words operator+(Words first, const Words& second);

// Returns once `condition` holds. If it never does, this ends the test.
void WaitUntil(const std::string& what, const std::function<bool()>& condition);

struct Outcome {
  int status = 0;  // As a shell gives it: 128 and the signal's number, if one ended the process.
  std::string out;
  std::string err;
};

// A child process, which outlives neither this object nor the thread that made it.
class Process {
 public:
  Process(Words command, const std::filesystem::path& working_folder);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  pid_t id() const { return id_; }
  void Signal(int signal);
  bool HasEnded();
  Outcome Wait();

  // What it has written so far.
  std::string Out() const { return ReadFile(streams_.path() / "out"); }
  std::string Err() const { return ReadFile(streams_.path() / "err"); }

 private:
  const ScratchFolder streams_;
  pid_t id_;
  std::optional<int> status_;
};

}  // namespace hmcd::test

#endif  // HMCD_TESTS_SUPPORT_PROCESS_H_
