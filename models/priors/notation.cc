// Priors as they are written.

#include <algorithm>
#include <cmath>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "models/priors/prior.h"

namespace hmcd::regression {
namespace {

using enum Prior::Kind;

double& Shape(Prior& prior) { return prior.shape; }
double& Location(Prior& prior) { return prior.location; }
double& Scale(Prior& prior) { return prior.scale; }
double& Lower(Prior& prior) { return prior.bounds.lower; }
double& Upper(Prior& prior) { return prior.bounds.upper; }
template <double Horseshoe::*kField>
double& OfHorseshoe(Prior& prior) {
  return prior.horseshoe.*kField;
}

struct Argument {
  std::string name;
  double& (*field)(Prior&);
  bool has_any_sign = false;
};

struct Notation {
  std::string name;
  Prior start;  // With what the name says.
  std::vector<Argument> arguments;
};

// A prior is written in the first that suits it.
const std::vector<Notation>& Notations() {
  const Argument location{"location", Location, true}, scale{"scale", Scale};
  const Argument shape{"shape", Shape}, rate{"rate", Scale}, eta{"eta", Shape};
  static const auto& notations = *new std::vector<Notation>{
      {"normal", {kNormal}, {location, scale}},
      {"cauchy", {kStudent, 1}, {location, scale}},
      {"student_t", {kStudent}, {{"degrees of freedom", Shape}, location, scale}},
      {"laplace", {kLaplace}, {location, scale}},
      {"logistic", {kLogistic}, {location, scale}},
      {"exponential", {kGamma, 1}, {rate}},
      {"gamma", {kGamma}, {shape, rate}},
      {"inv_gamma", {kInverseGamma}, {shape, scale}},
      {"lognormal", {kLognormal}, {location, scale}},
      {"weibull", {kWeibull}, {shape, scale}},
      {"beta", {kBeta}, {{"first shape", Shape}, {"second shape", Location}}},
      {"lkj", {kLkj}, {eta}},
      {"flat", {kFlat}, {}},
      {"uniform", {kFlat}, {{"lower bound", Lower, true}, {"upper bound", Upper, true}}},
      {"constant", {kConstant}, {{"value", Location, true}}},
      {"horseshoe",
       {kHorseshoe},
       {{"df", OfHorseshoe<&Horseshoe::df>},
        {"scale_global", OfHorseshoe<&Horseshoe::scale_global>},
        {"df_global", OfHorseshoe<&Horseshoe::df_global>},
        {"scale_slab", OfHorseshoe<&Horseshoe::scale_slab>},
        {"df_slab", OfHorseshoe<&Horseshoe::df_slab>},
        {"par_ratio", OfHorseshoe<&Horseshoe::par_ratio>},
        {"autoscale", OfHorseshoe<&Horseshoe::autoscale>, true}}},
      {"std_normal", {kNormal}, {}},
      {"double_exponential", {kLaplace}, {location, scale}},
      {"inverse_gamma", {kInverseGamma}, {shape, scale}},
      {"lkj_corr", {kLkj}, {eta}},
      {"lkj_corr_cholesky", {kLkj}, {eta}},
  };
  return notations;
}

absl::StatusOr<const Notation*> FindNotation(absl::string_view name) {
  std::vector<std::string> names;
  for (const Notation& notation : Notations()) {
    if (notation.name == absl::AsciiStrToLower(name)) return &notation;
    names.push_back(notation.name);
  }
  return Invalid("there is no distribution ", Quoted(name), "; ", Suggestion(name, names));
}

absl::Status Usage(const Notation& notation) {
  std::vector<std::string> names;
  for (const Argument& argument : notation.arguments) names.push_back(argument.name);
  return Invalid("write it as ", notation.name, "(", absl::StrJoin(names, ", "), ")");
}

absl::StatusOr<double> ParseArgument(absl::string_view text, const Argument& argument) {
  text = absl::StripAsciiWhitespace(text);
  if (argument.name == "autoscale" &&
      (text == "TRUE" || text == "T" || text == "FALSE" || text == "F"))
    return text[0] == 'T';
  if (text == "NA" && argument.name == "lb") return -INFINITY;
  if (text == "NA" && argument.name == "ub") return INFINITY;
  double value = 0;
  const bool may_be_infinite = argument.name == "lb" || argument.name == "ub";
  if (!absl::SimpleAtod(text, &value) || std::isnan(value) ||
      (std::isinf(value) && !may_be_infinite))
    return Invalid("the ", argument.name, ", ", Quoted(text), ", is not a number");
  if (argument.has_any_sign || value > 0) return value;
  return Invalid("the ", argument.name, " is ", value, "; it must be above 0");
}

}  // namespace

absl::StatusOr<Prior> Prior::Parse(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  const size_t open = std::min(text.find('('), text.size());
  HMCD_ASSIGN_OR_RETURN(const Notation* notation,
                        FindNotation(absl::StripAsciiWhitespace(text.substr(0, open))));
  absl::string_view inside = text.substr(open);
  const bool closed =
      inside.empty() || (absl::ConsumePrefix(&inside, "(") && absl::ConsumeSuffix(&inside, ")"));
  std::vector<absl::string_view> parts;
  if (!absl::StripAsciiWhitespace(inside).empty()) parts = absl::StrSplit(inside, ',');

  Prior prior = notation->start;
  const std::vector<Argument>& own = notation->arguments;
  std::vector<Argument> all = own;
  if (prior.kind != Kind::kLkj && prior.kind != Kind::kConstant && prior.kind != Kind::kHorseshoe)
    all.insert(all.end(), {{"lb", Lower, true}, {"ub", Upper, true}});
  std::vector<bool> is_given(all.size());
  for (size_t i = 0; closed && i < parts.size(); ++i) {
    const size_t equals = parts[i].find('=');
    size_t place = std::ranges::find(is_given, false) - is_given.begin();
    if (equals != absl::string_view::npos) {
      const absl::string_view name = absl::StripAsciiWhitespace(parts[i].substr(0, equals));
      place = std::ranges::find(all, name, &Argument::name) - all.begin();
    } else if (place >= own.size()) {
      return Usage(*notation);
    }
    if (place == all.size() || is_given[place]) return Usage(*notation);
    is_given[place] = true;
    HMCD_ASSIGN_OR_RETURN(all[place].field(prior),
                          ParseArgument(parts[i].substr(equals + 1), all[place]));
  }
  const bool lacks_one =
      std::count(is_given.begin(), is_given.begin() + std::ssize(own), false) > 0;
  if (!closed || (lacks_one && prior.kind != Kind::kHorseshoe)) return Usage(*notation);
  if (prior.kind == Kind::kGamma) prior.scale = 1 / prior.scale;
  if (prior.support().lower < prior.support().upper) return prior;
  return Invalid("its bounds leave it no value");
}

std::string Prior::ToString() const {
  Prior written = *this;
  if (kind == Kind::kGamma) written.scale = 1 / scale;
  const bool is_uniform = kind == Kind::kFlat && std::isfinite(bounds.upper - bounds.lower);
  const Notation& notation = *std::ranges::find_if(Notations(), [&](const Notation& candidate) {
    if (is_uniform) return candidate.name == "uniform";
    return candidate.start.kind == kind &&
           (candidate.start.shape == 0 || candidate.start.shape == shape);
  });
  const auto in_digits = [&](int digits) {
    std::vector<std::string> parts;
    for (const Argument& argument : notation.arguments)
      parts.push_back(absl::StrFormat("%.*g", digits, argument.field(written)));
    if (!is_uniform && std::isfinite(bounds.lower))
      parts.push_back(absl::StrFormat("lb = %.*g", digits, bounds.lower));
    if (!is_uniform && std::isfinite(bounds.upper))
      parts.push_back(absl::StrFormat("ub = %.*g", digits, bounds.upper));
    return parts.empty() ? notation.name
                         : absl::StrCat(notation.name, "(", absl::StrJoin(parts, ", "), ")");
  };
  // Rounding may bring two bounds together.
  return in_digits(IsBounded() && !Parse(in_digits(6)).ok() ? 17 : 6);
}

}  // namespace hmcd::regression
