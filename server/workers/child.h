#ifndef HMCD_SERVER_WORKERS_CHILD_H_
#define HMCD_SERVER_WORKERS_CHILD_H_

#include <sys/types.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/files.h"

namespace hmcd::workers {

// Another process of this very program, even if its file has since been replaced. It is killed
// with this object, and so are the processes that it started. Not thread-safe.
class Child {
 public:
  // It reads the line `secret` on standard input, which ends only when this process does.
  static absl::StatusOr<std::unique_ptr<Child>> Start(std::vector<std::string> words,
                                                      const std::string& secret);
  ~Child();

  // If this process dies meanwhile, the kernel ends the child, whose group is then an orphan.
  void Pause() const;
  void Resume() const;

  // How it ended, if it has: "exited with status 3".
  std::optional<std::string> Ending();
  // What it doesn't share with others.
  int64_t MemoryBytes() const;
  // Takes in what it has printed, without which it would block in the end. Returns the last of it.
  const std::string& ReadOutput();

 private:
  Child(pid_t id, Descriptor input, Descriptor output);
  int Kill();

  const pid_t id_;
  const Descriptor input_;
  const Descriptor output_;
  const Descriptor memory_;
  std::string last_output_;
  std::optional<int> status_;
};

}  // namespace hmcd::workers

#endif  // HMCD_SERVER_WORKERS_CHILD_H_
