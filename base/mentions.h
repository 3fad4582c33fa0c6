#ifndef HMCD_BASE_MENTIONS_H_
#define HMCD_BASE_MENTIONS_H_

#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"

// Where a message names one of hmc's options or commands, that mention stands between the bytes STX
// and ETX, so that a client can spell it its own way. Quoted() escapes both in a user's text.
// proto/hmcd/v1/service.proto says what a mention may hold.
namespace hmcd {

// AsMention("--draws ", 4000).
template <typename... Parts>
std::string AsMention(const Parts&... parts) {
  return absl::StrCat("\x02", parts..., "\x03");
}

// Only for a literal, whose mentions are in braces: "try {--sampler nuts}, or {`hmc check`}".
inline std::string Marked(const char* literal) {
  return absl::StrReplaceAll(literal, {{"{", "\x02"}, {"}", "\x03"}});
}

// The message as hmc shows it.
inline std::string Unmarked(absl::string_view message) {
  return absl::StrReplaceAll(message, {{"\x02", ""}, {"\x03", ""}});
}

}  // namespace hmcd

#endif  // HMCD_BASE_MENTIONS_H_
