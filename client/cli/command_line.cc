#include "client/cli/command_line.h"

#include <algorithm>

#include "CLI/App.hpp"
#include "CLI/Config.hpp"
#include "CLI/Formatter.hpp"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "base/text.h"
#include "base/version.h"
#include "client/cli/terminal_text.h"

namespace hmcd::cli {
namespace {

constexpr int kHelpColumn = 32;
// What CLI11 records for a flag that is given no value.
constexpr absl::string_view kBareFlag = "true";

bool IsDashed(absl::string_view word) { return word.size() > 1 && word.front() == '-'; }

bool IsFlag(const Option& option) {
  return option.kind == Option::kFlag || option.kind == Option::kFlagOrValue;
}

std::vector<Option> OptionsOf(const Program& program, const Command& command) {
  std::vector<Option> options = program.common.options;
  for (const OptionGroup& group : command.groups) {
    options.insert(options.end(), group.options.begin(), group.options.end());
  }
  return options;
}

// CLI11 only splits the words and writes the help. Counts and values are checked here and later,
// for the sake of the messages.
void Declare(const OptionGroup& group, CLI::App& app) {
  for (const Option& option : group.options) {
    const std::string names =
        option.short_name.empty() ? option.name : option.short_name + "," + option.name;
    CLI::Option* declared = IsFlag(option) ? app.add_flag(names) : app.add_option(names);
    declared->description(option.help)->group(group.title)->take_all();
    if (IsDashed(option.name)) {
      declared->option_text(option.kind == Option::kFlagOrValue ? "[=" + option.value + "]"
                                                                : option.value);
    } else {
      declared->option_text(" ")->required(option.kind != Option::kOptional);
      if (option.kind == Option::kRepeated) declared->expected(1, -1)->allow_extra_args();
    }
  }
}

void Declare(const Program& program, CLI::App& app) {
  app.allow_extras()->require_subcommand(0, 1);
  app.set_help_flag("-h,--help", "Print this help");
  app.set_version_flag("--version", absl::StrCat("hmc ", std::string(Version())),
                       "Print the version");
  app.get_formatter()->column_width(kHelpColumn);
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  Declare(program.common, app);
  for (const Command& command : program.commands) {
    CLI::App& subcommand = *app.add_subcommand(command.name, command.purpose)->group("Commands");
    Declare(program.common, subcommand);
    for (const OptionGroup& group : command.groups) Declare(group, subcommand);
    subcommand.footer("Examples:\n  " + absl::StrJoin(command.examples, "\n  "));
  }
  app.footer(program.footer);
}

// CLI11 wants the words backwards, and would take the word after `--na=` for its value.
std::vector<std::string> Prepare(std::vector<std::string> words) {
  if (words.empty()) words = {"help"};
  if (words.front() == "help") {
    words.erase(words.begin());
    words.emplace_back("--help");
  }
  for (size_t i = 0; i < words.size() && words[i] != "--"; ++i) {
    if (absl::StartsWith(words[i], "--") && words[i].find('=') == words[i].size() - 1) {
      words[i].pop_back();
      words.emplace(words.begin() + ++i);
    }
  }
  std::ranges::reverse(words);
  return words;
}

std::vector<std::string> Leftovers(const CLI::App& app) {
  std::vector<std::string> words = app.remaining();
  std::erase(words, "--");
  return words;
}

absl::Status RefuseBeforeCommand(const Program& program, const std::string& word) {
  std::vector<std::string> names;
  if (!IsDashed(word)) {
    for (const Command& command : program.commands) names.push_back(command.name);
    return Invalid("unknown command ", Quoted(word), "; ", Suggestion(word, names));
  }
  for (const Option& option : program.common.options) names.push_back(option.name);
  names.insert(names.end(), {"--help", "--version"});
  const std::string name = word.substr(0, word.find('='));
  return Invalid(Quoted(name), " is not an option to put before the command; ",
                 Suggestion(name, names));
}

absl::Status RefuseAfterCommand(const std::vector<Option>& options, const CLI::App& app,
                                const std::vector<std::string>& words) {
  if (const auto word = std::ranges::find_if(words, IsDashed); word != words.end()) {
    std::vector<std::string> names;
    for (const Option& option : options) {
      if (IsDashed(option.name)) names.push_back(option.name);
    }
    const std::string name = word->substr(0, word->find('='));
    return Invalid(app.get_name(), " has no option ", Quoted(name), "; ", Suggestion(name, names));
  }
  std::string advice = absl::StrCat("see hmc ", app.get_name(), " --help");
  for (const Option& option : options) {
    if (option.name == "FORMULA") advice = "put the formula in single quotes";
    if (option.kind == Option::kFlagOrValue && app.count(option.name) > 0) {
      advice = absl::StrCat("if it is the value of ", option.name, ", write ", option.name, "=",
                            words.front());
    }
  }
  return Invalid("unexpected argument ", Quoted(words.front()), "; ", advice);
}

absl::Status Collect(const std::vector<Option>& options, const CLI::App& app,
                     Arguments& arguments) {
  for (const Option& option : options) {
    const std::vector<std::string>& values = app.get_option(option.name)->results();
    if (values.size() > 1 && option.kind != Option::kRepeated && option.kind != Option::kFlag) {
      return Invalid(option.name, " is given more than once");
    }
    for (const std::string& value : values) {
      if (option.kind == Option::kFlag && value != kBareFlag) {
        return Invalid(option.name, " takes no value");
      }
      if (option.value == "PATH" && value.empty()) return Invalid(option.name, " is empty");
      if (option.value != "PATH" && !IsUtf8(value)) {
        return Invalid(option.name, ": ", Quoted(value), " is not UTF-8 text");
      }
      arguments.Add(option.name, IsFlag(option) && value == kBareFlag ? "" : value);
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<Invocation> Interpret(const Program& program, const CLI::App& app) {
  if (const auto words = Leftovers(app); !words.empty()) {
    return RefuseBeforeCommand(program, words.front());
  }
  if (app.get_subcommands().empty()) return Invalid("a command is needed; see hmc --help");
  const CLI::App& chosen = *app.get_subcommands().front();
  Invocation invocation;
  invocation.command = &*std::ranges::find(program.commands, chosen.get_name(), &Command::name);
  const std::vector<Option> options = OptionsOf(program, *invocation.command);
  if (const auto words = Leftovers(chosen); !words.empty()) {
    return RefuseAfterCommand(options, chosen, words);
  }
  HMCD_RETURN_IF_ERROR(Collect(program.common.options, app, invocation.arguments));
  HMCD_RETURN_IF_ERROR(Collect(options, chosen, invocation.arguments));
  return invocation;
}

Invocation Printing(std::string text) {
  return {.command = nullptr, .arguments = {}, .text = std::move(text)};
}

}  // namespace

absl::StatusOr<Invocation> ParseCommandLine(const Program& program,
                                            std::vector<std::string> words) {
  CLI::App app(program.purpose, "hmc");
  Declare(program, app);
  try {
    app.parse(Prepare(std::move(words)));
  } catch (const CLI::CallForHelp&) {
    return Printing(app.help());
  } catch (const CLI::CallForVersion& version) {
    return Printing(absl::StrCat(version.what(), "\n"));
  } catch (const CLI::RequiredError& error) {
    // A misspelt option is the likelier cause.
    HMCD_ASSIGN_OR_RETURN(const Invocation invocation, Interpret(program, app));
    return Invalid(error.what(), ", as in: ", invocation.command->examples.front());
  } catch (const CLI::ArgumentMismatch& error) {
    const absl::string_view message = error.what();
    return Invalid(message.substr(0, message.find(':')), " needs a value");
  } catch (const CLI::ParseError& error) {
    return Invalid(error.what());
  }
  return Interpret(program, app);
}

}  // namespace hmcd::cli
