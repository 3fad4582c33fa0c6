#include "client/cli/batch_file.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "client/cli/job_request.h"
#include "client/cli/terminal_text.h"
#include "forms/model_options.h"

namespace hmcd::cli {
namespace {

using Words = std::vector<std::string>;

constexpr const char* kOfTheWhole[] = {"--detach", "--dry-run", "--output",   "--json",
                                       "--server", "--ca-file", "--reconnect"};

// `rest` starts after the opening quote.
absl::Status TakeQuoted(absl::string_view& rest, char quote, std::string& word) {
  for (; !rest.empty() && rest[0] != '\n'; rest.remove_prefix(1)) {
    if (absl::ConsumePrefix(&rest, {&quote, 1})) return absl::OkStatus();
    if (quote == '"' && rest[0] == '\\' && rest.find_first_of("\"\\`$", 1) == 1)
      rest.remove_prefix(1);
    word += rest[0];
  }
  return Invalid("a quote (", std::string(1, quote), ") is not closed");
}

// Takes a line, with those that a backslash joins to it.
absl::StatusOr<Words> TakeLine(absl::string_view& rest) {
  Words words;
  for (bool in_word = false; !rest.empty() && !absl::ConsumePrefix(&rest, "\n");) {
    if (absl::ConsumePrefix(&rest, "\\\n")) continue;
    const char next = rest[0];
    if (next == '#' && !in_word) {
      rest.remove_prefix(std::min(rest.find('\n'), rest.size()));
      continue;
    }
    rest.remove_prefix(1);
    if (!std::exchange(in_word, !absl::ascii_isspace(next)) && in_word) words.emplace_back();
    if (next == '\'' || next == '"') {
      HMCD_RETURN_IF_ERROR(TakeQuoted(rest, next, words.back()));
    } else if (next == '\\' && !rest.empty()) {
      words.back() += rest[0];
      rest.remove_prefix(1);
    } else if (in_word) {
      words.back() += next;
    }
  }
  return words;
}

absl::StatusOr<Arguments> ParseLine(const Program& program, Words words,
                                    const std::filesystem::path& folder,
                                    const Arguments& defaults) {
  if (words[0] == "hmc") words.erase(words.begin());
  if (words.empty() || (words[0] != "fit" && words[0] != "sample"))
    return Invalid("a line starts with fit or sample, as in: fit data.csv 'y ~ x'");
  HMCD_ASSIGN_OR_RETURN(Invocation line, ParseCommandLine(program, std::move(words)));
  if (line.command == nullptr) return Invalid("a line must be a fit, not a call for help");
  Arguments& arguments = line.arguments;
  for (const char* option : kOfTheWhole) {
    if (arguments.Has(option))
      return Invalid(option, " is for the whole batch; give it to hmc batch");
  }
  if (arguments.Text("DATA") == "-") return Invalid("the data must be a file, not standard input");
  if (arguments.Has("DATA")) arguments.Add("DATA", folder / arguments.Text("DATA"));
  for (const OptionGroup& group : line.command->groups) {
    for (const Option& option : group.options) {
      if (arguments.Has(option.name) || option.name == "--seed" || option.name == "--name")
        continue;
      for (std::string& value : defaults.All(option.name))
        arguments.Add(option.name, std::move(value));
    }
  }
  HMCD_RETURN_IF_ERROR(ReadJob(arguments).status());
  HMCD_RETURN_IF_ERROR(forms::ReadTextFormat(arguments).status());
  return std::move(arguments);
}

}  // namespace

absl::StatusOr<std::vector<Arguments>> ParseBatchFile(const Program& program,
                                                      const std::string& path,
                                                      absl::string_view text,
                                                      const Arguments& defaults) {
  const std::string source = path == "-" ? "standard input" : Printable(path);
  const std::string whole =
      absl::StrReplaceAll(absl::StripPrefix(text, "\xEF\xBB\xBF"), {{"\r\n", "\n"}});
  std::vector<Arguments> fits;
  int64_t number = 1;
  for (absl::string_view rest = whole; !rest.empty();) {
    const absl::string_view before = rest;
    const std::string place = absl::StrCat("line ", number);
    const absl::StatusOr<Words> words = TakeLine(rest);
    number += std::count(before.begin(), rest.begin(), '\n');
    if (words.ok() && words->empty()) continue;
    absl::StatusOr<Arguments> fit =
        words.ok() ? ParseLine(program, *words, std::filesystem::path(path).parent_path(), defaults)
                   : words.status();
    if (!fit.ok()) return Invalid(source, " ", place, ": ", fit.status().message());
    if (!fit->Has("--name"))
      fit->Add("--name", defaults.Has("--name") ? defaults.Text("--name") + ", " + place : place);
    fits.push_back(*std::move(fit));
  }
  if (fits.empty())
    return Invalid(source, " has no fit; write one a line, as in: fit data.csv 'y ~ x'");
  return fits;
}

}  // namespace hmcd::cli
