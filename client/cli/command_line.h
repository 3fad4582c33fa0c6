#ifndef HMCD_CLIENT_CLI_COMMAND_LINE_H_
#define HMCD_CLIENT_CLI_COMMAND_LINE_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "forms/arguments.h"

namespace hmcd::cli {

using forms::Arguments;
using forms::Option;
using forms::OptionGroup;

class Context;

struct Command {
  std::string name;
  std::string purpose;
  absl::Status (*run)(Context&);
  std::vector<OptionGroup> groups;
  std::vector<std::string> examples;
  // In place of `run`, if JOB is a batch.
  absl::Status (*run_on_batch)(Context&) = nullptr;
};

struct Program {
  std::string purpose;
  // Taken before or after the command.
  OptionGroup common;
  std::vector<Command> commands;
  std::string footer;
};

// A command to run, or else a text to print.
struct Invocation {
  const Command* command = nullptr;
  Arguments arguments;
  std::string text;  // The help or the version.
};

// `words` are those after the program's name. The result points into `program`.
absl::StatusOr<Invocation> ParseCommandLine(const Program& program, std::vector<std::string> words);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_COMMAND_LINE_H_
