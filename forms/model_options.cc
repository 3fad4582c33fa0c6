#include "forms/model_options.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "forms/values.h"

namespace hmcd::forms {
namespace {

// A parameter's name may hold "=", and a distribution only between its parentheses.
absl::StatusOr<v1::Prior> ParsePrior(const std::string& text) {
  const bool has_arguments = absl::EndsWith(absl::StripTrailingAsciiWhitespace(text), ")");
  const size_t equals = text.rfind('=', has_arguments ? text.rfind('(') : text.npos);
  v1::Prior prior;
  if (equals != text.npos) {
    prior.set_target(std::string(absl::StripAsciiWhitespace(text.substr(0, equals))));
    prior.set_distribution(std::string(absl::StripAsciiWhitespace(text.substr(equals + 1))));
  }
  if (!prior.target().empty() && !prior.distribution().empty()) return prior;
  return Invalid(Quoted(text), " is not NAME=DISTRIBUTION, such as 'b=normal(0,1)'");
}

// Levels such as "<=5" hold "=" more often than a column's name does.
absl::Status AddLevels(absl::string_view text, v1::Regression& regression) {
  const size_t equals = text.find('=');
  if (equals == text.npos || equals == 0 || equals + 1 == text.size()) {
    return Invalid(Quoted(text), " is not COLUMN=LEVEL,LEVEL,...");
  }
  const std::string column(absl::StripAsciiWhitespace(text.substr(0, equals)));
  if (regression.levels().contains(column)) return Invalid(Quoted(column), " is given twice");
  HMCD_ASSIGN_OR_RETURN(const auto levels, ParseCsvRecord(text.substr(equals + 1)));
  (*regression.mutable_levels())[column].mutable_levels()->Assign(levels.begin(), levels.end());
  return absl::OkStatus();
}

absl::Status AddSubset(const std::string& text, v1::Regression& regression) {
  const size_t equals = text.find('=');
  if (equals == text.npos || equals == 0) return Invalid(Quoted(text), " is not COLUMN=VALUE");
  const std::string column = text.substr(0, equals);
  if (regression.subset().contains(column)) return Invalid(Quoted(column), " is given twice");
  (*regression.mutable_subset())[column] = text.substr(equals + 1);
  return absl::OkStatus();
}

// `text` is "KEY=NAME", or "NAME" for the key `usual`.
absl::Status AddEntry(const std::string& text, const std::string& usual, absl::string_view form,
                      google::protobuf::Map<std::string, std::string>& entries) {
  const size_t equals = text.rfind('=');
  const std::string key(
      absl::StripAsciiWhitespace(equals == text.npos ? usual : text.substr(0, equals)));
  const std::string name(absl::StripAsciiWhitespace(text.substr(equals + 1)));
  if ((key.empty() && equals != text.npos) || name.empty())
    return Invalid(Quoted(text), " is not NAME or ", form);
  if (entries.contains(key))
    return Invalid(key.empty() ? "a NAME for all" : Quoted(key), " is given twice");
  entries[key] = name;
  return absl::OkStatus();
}

absl::Status AddLink(const std::string& text, v1::Regression& regression) {
  return AddEntry(text, "mu", "PARAMETER=NAME, such as log or sigma=log",
                  *regression.mutable_links());
}

absl::Status AddContrasts(const std::string& text, v1::Regression& regression) {
  return AddEntry(text, "", "COLUMN=NAME, such as sum or dose=poly",
                  *regression.mutable_contrasts());
}

}  // namespace

OptionGroup RegressionOptions() {
  return {
      "Model",
      {{"--family", "NAME",
        "One of those that hmc families lists (default gaussian); may repeat, for each response",
        Option::kRepeated},
       {"--link", "[PARAMETER=]NAME", "In place of the family's usual link; may repeat",
        Option::kRepeated},
       {"--priors", "SET", "default (weak, for any units or origin), brms, scaled or hmclearn"},
       {"--prior", "NAME=DIST", "The prior of a parameter, a term, or b, sd or cor; may repeat",
        Option::kRepeated},
       {"--prior-only", "", "Sample the prior", Option::kFlag},
       {"--levels", "COLUMN=A,B,...", "A factor's baseline, or all its levels as CSV; may repeat",
        Option::kRepeated},
       {"--contrasts", "[COLUMN=]NAME",
        "treatment (default), sum, helmert, poly or sdif; may repeat", Option::kRepeated},
       {"--subset", "COLUMN=VALUE", "Fit only the rows with this value; may repeat",
        Option::kRepeated}}};
}

absl::StatusOr<v1::Regression> ReadRegression(const Arguments& arguments) {
  const Choices<v1::PriorSet> prior_sets = {{{"default", v1::PRIOR_SET_DEFAULT},
                                             {"brms", v1::PRIOR_SET_BRMS},
                                             {"scaled", v1::PRIOR_SET_SCALED},
                                             {"hmclearn", v1::PRIOR_SET_HMCLEARN}}};
  v1::Regression regression;
  regression.set_formula(arguments.Text("FORMULA"));
  regression.set_prior_only(arguments.Has("--prior-only"));
  for (bool is_first = true; const std::string& family : arguments.All("--family"))
    *(std::exchange(is_first, false) ? regression.mutable_family_name()
                                     : regression.add_further_families()) = family;
  HMCD_RETURN_IF_ERROR(
      arguments.Read("--priors", prior_sets, [&](auto set) { regression.set_prior_set(set); }));
  HMCD_RETURN_IF_ERROR(arguments.Read(
      "--prior", ParsePrior, [&](const v1::Prior& prior) { *regression.add_priors() = prior; }));
  const auto each = [&](const char* option, auto add) {
    return arguments.Each(option, [&](const std::string& text) { return add(text, regression); });
  };
  HMCD_RETURN_IF_ERROR(each("--link", AddLink));
  HMCD_RETURN_IF_ERROR(each("--levels", AddLevels));
  HMCD_RETURN_IF_ERROR(each("--contrasts", AddContrasts));
  HMCD_RETURN_IF_ERROR(each("--subset", AddSubset));
  return regression;
}

OptionGroup TextFormatOptions() {
  return {"Reading the table (detected unless given)",
          {{"--delimiter", "CHAR", "One character, tab, or space for runs of blanks"},
           {"--decimal", "CHAR", "The decimal mark: . or ,"},
           {"--encoding", "NAME", "Such as UTF-8 or WINDOWS-1252"},
           {"--skip", "N", "The number of lines above the header"},
           {"--all-rows", "", "Don't skip a survey's question texts, or settings below the table",
            Option::kFlag},
           {"--na", "TEXT", "Marks a missing cell, in place of the usual marks; may repeat",
            Option::kRepeated}}};
}

absl::StatusOr<v1::TextFormat> ReadTextFormat(const Arguments& arguments) {
  v1::TextFormat format;
  format.set_delimiter(arguments.Text("--delimiter"));
  format.set_decimal(arguments.Text("--decimal"));
  format.set_encoding(arguments.Text("--encoding"));
  format.set_all_rows(arguments.Has("--all-rows"));
  for (const std::string& mark : arguments.All("--na")) format.add_missing(mark);
  HMCD_RETURN_IF_ERROR(
      arguments.Read("--skip", ParseInteger<int64_t>, [&](auto n) { format.set_skip(n); }));
  return format;
}

}  // namespace hmcd::forms
