#ifndef HMCD_CLIENT_CLI_CONSOLE_H_
#define HMCD_CLIENT_CLI_CONSOLE_H_

#include <set>
#include <string>

#include "absl/strings/string_view.h"
#include "base/mutex.h"

namespace hmcd::cli {

// Standard error: messages, and on a terminal a status line below them. Text is made printable.
// Thread-safe.
class Console {
 public:
  Console();

  bool is_terminal() const { return is_terminal_; }

  // A note or a warning is shown once, however often it is given.
  void Note(absl::string_view text);
  void Warning(absl::string_view text);
  void Error(absl::string_view text);

  // Replaces the status line; an empty one removes it, as any message does.
  void SetStatus(absl::string_view line);

 private:
  void Say(absl::string_view label, absl::string_view text);

  const bool is_terminal_;
  Mutex mutex_;
  std::string status_ ABSL_GUARDED_BY(mutex_);
  std::set<std::string> said_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_CONSOLE_H_
