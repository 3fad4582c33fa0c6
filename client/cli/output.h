#ifndef HMCD_CLIENT_CLI_OUTPUT_H_
#define HMCD_CLIENT_CLI_OUTPUT_H_

#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/files.h"
#include "forms/sinks.h"

namespace hmcd::cli {

// The error of writing to a pipe whose reader has had enough, as `head` does. It is no fault.
absl::Status ReaderLeft();

// Buffered writing to a file or to standard output. The file is not touched before the first
// flush, so a request that is refused leaves it as it was. Nothing is flushed on destruction.
class Output final : public forms::TextSink {
 public:
  // An empty `path`, or "-", is standard output.
  explicit Output(const std::string& path = "") : path_(path == "-" ? "" : path) {}

  bool IsTerminal() const;

  absl::Status Write(absl::string_view text) override;
  std::string Shown(absl::string_view text) const override;
  absl::Status Flush();
  absl::Status Close();

 private:
  absl::Status Failure() const;

  std::string path_;
  Descriptor file_;
  std::string buffer_;
};

// Writes `text` to standard output at once.
absl::Status Print(absl::string_view text);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_OUTPUT_H_
