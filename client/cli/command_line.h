#ifndef HMCD_CLIENT_CLI_COMMAND_LINE_H_
#define HMCD_CLIENT_CLI_COMMAND_LINE_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/arguments.h"

namespace hmcd::cli {

class Context;

// An option, or a positional if its name has no dashes.
struct Option {
  enum Kind {
    kOptional,
    kRequired,
    kRepeated,  // An option takes one value at each use; a positional takes one or more.
    kFlag,
    kFlagOrValue,  // --name, whose value is empty, or --name=VALUE.
  };
  std::string name;
  // What the help calls its value. Only a PATH may be other than UTF-8.
  std::string value;
  std::string help;
  Kind kind = kOptional;
  std::string short_name = {};
};

struct OptionGroup {
  std::string title;
  std::vector<Option> options;
};

struct Command {
  std::string name;
  std::string purpose;
  absl::Status (*run)(Context&);
  std::vector<OptionGroup> groups;
  std::vector<std::string> examples;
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
