#include "forms/model_options.h"

#include "absl/strings/ascii.h"
#include "forms/values.h"

namespace hmcd::forms {
namespace {

// A parameter's name may hold "=", and a distribution can't.
absl::StatusOr<v1::Prior> ParsePrior(const std::string& text) {
  const size_t equals = text.rfind('=');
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

absl::Status AddLink(const std::string& text, v1::Regression& regression) {
  const size_t equals = text.find('=');
  const std::string parameter(
      absl::StripAsciiWhitespace(equals == text.npos ? "mu" : text.substr(0, equals)));
  const std::string link(
      absl::StripAsciiWhitespace(equals == text.npos ? text : text.substr(equals + 1)));
  if (parameter.empty() || link.empty())
    return Invalid(Quoted(text), " is not NAME or PARAMETER=NAME, such as log or sigma=log");
  if (regression.links().contains(parameter)) return Invalid(Quoted(parameter), " is given twice");
  (*regression.mutable_links())[parameter] = link;
  return absl::OkStatus();
}

}  // namespace

OptionGroup RegressionOptions() {
  return {"Model",
          {{"--family", "NAME", "One of those that hmc families lists (default gaussian)"},
           {"--link", "[PARAMETER=]NAME", "In place of the family's usual link; may repeat",
            Option::kRepeated},
           {"--priors", "SET", "default (weak, for any units or origin), scaled or hmclearn"},
           {"--prior", "NAME=DIST", "The prior of a parameter, a term, or b, sd or cor; may repeat",
            Option::kRepeated},
           {"--prior-only", "", "Sample the prior", Option::kFlag},
           {"--levels", "COLUMN=A,B,...",
            "A factor's baseline, or all its levels as CSV; may repeat", Option::kRepeated},
           {"--subset", "COLUMN=VALUE", "Fit only the rows with this value; may repeat",
            Option::kRepeated}}};
}

absl::StatusOr<v1::Regression> ReadRegression(const Arguments& arguments) {
  const Choices<v1::PriorSet> prior_sets = {{{"default", v1::PRIOR_SET_DEFAULT},
                                             {"scaled", v1::PRIOR_SET_SCALED},
                                             {"hmclearn", v1::PRIOR_SET_HMCLEARN}}};
  v1::Regression regression;
  regression.set_formula(arguments.Text("FORMULA"));
  regression.set_prior_only(arguments.Has("--prior-only"));
  regression.set_family_name(arguments.Text("--family"));
  HMCD_RETURN_IF_ERROR(
      arguments.Read("--priors", prior_sets, [&](auto set) { regression.set_prior_set(set); }));
  HMCD_RETURN_IF_ERROR(arguments.Read(
      "--prior", ParsePrior, [&](const v1::Prior& prior) { *regression.add_priors() = prior; }));
  const auto each = [&](const char* option, auto add) {
    return arguments.Each(option, [&](const std::string& text) { return add(text, regression); });
  };
  HMCD_RETURN_IF_ERROR(each("--link", AddLink));
  HMCD_RETURN_IF_ERROR(each("--levels", AddLevels));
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
