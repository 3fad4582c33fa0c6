#include "client/cli/console.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>

#include "absl/strings/str_cat.h"
#include "base/files.h"
#include "client/cli/terminal_text.h"

namespace hmcd::cli {
namespace {

constexpr char kEraseRestOfLine[] = "\x1b[K";

int TerminalWidth() {
  winsize size = {};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

Console::Console() : is_terminal_(isatty(STDERR_FILENO) != 0 && Environment("TERM") != "dumb") {}

void Console::Note(absl::string_view text) { Say("note", text); }
void Console::Warning(absl::string_view text) { Say("warning", text); }
void Console::Error(absl::string_view text) { Say("hmc", text); }

void Console::Say(absl::string_view label, absl::string_view text) {
  const MutexLock lock(mutex_);
  const auto [message, is_new] = said_.insert(absl::StrCat(label, ": ", PrintableLines(text)));
  if (!is_new) return;
  if (!status_.empty()) std::fprintf(stderr, "\r%s", kEraseRestOfLine);
  status_.clear();
  std::fprintf(stderr, "%s\n", message->c_str());
}

void Console::SetStatus(absl::string_view line) {
  const MutexLock lock(mutex_);
  if (!is_terminal_ || line == status_) return;
  status_ = std::string{line};
  // A line that wrapped could not be overwritten; leave room for the echo of Ctrl-C too.
  const std::string shown = Truncated(Printable(line), TerminalWidth() - 3);
  std::fprintf(stderr, "\r%s%s", shown.c_str(), kEraseRestOfLine);
}

}  // namespace hmcd::cli
