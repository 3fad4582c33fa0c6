#ifndef HMCD_CLIENT_CLI_TERMINAL_TEXT_H_
#define HMCD_CLIENT_CLI_TERMINAL_TEXT_H_

#include <string>

#include "absl/strings/string_view.h"

// Makes users' text safe to show, and measures it.
namespace hmcd::cli {

bool IsUtf8(absl::string_view text);

// `text` on one line, with escapes such as \x1b for control characters, for the marks that reverse
// the direction of text, and for bytes that are not UTF-8.
std::string Printable(absl::string_view text);

// Likewise, but line breaks stay, and a tab becomes one space so that a caret under it holds.
std::string PrintableLines(absl::string_view text);

// The columns that printable `text` takes: two for a CJK character, none for a combining accent.
int DisplayWidth(absl::string_view text);

// Printable `text`, cut to `width` columns with an ellipsis if it is wider.
std::string Truncated(absl::string_view text, int width);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_TERMINAL_TEXT_H_
