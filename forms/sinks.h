#ifndef HMCD_FORMS_SINKS_H_
#define HMCD_FORMS_SINKS_H_

#include <functional>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace hmcd::forms {

// Receives the messages of a stream. An error ends it.
template <typename Message>
using Sink = std::function<absl::Status(const Message&)>;

// Where text is written.
class TextSink {
 public:
  virtual ~TextSink() = default;

  virtual absl::Status Write(absl::string_view text) = 0;
  // A user's text, as it is safe to write here.
  virtual std::string Shown(absl::string_view text) const { return std::string(text); }
};

}  // namespace hmcd::forms

#endif  // HMCD_FORMS_SINKS_H_
