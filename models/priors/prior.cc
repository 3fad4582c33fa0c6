#include "models/priors/prior.h"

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

namespace hmcd::regression {
namespace {

// The width of a rounded cusp, in units of the prior's scale.
constexpr double kCuspWidth = 0.25;

using Arguments = std::vector<double>;

struct Notation {
  std::string name;
  std::vector<std::string> arguments;  // All but a location must be positive.
  Prior (*make)(const Arguments&);
};

const std::vector<Notation>& Notations() {
  constexpr auto kLaplace = [](const Arguments& a) {
    return Prior{Prior::Kind::kLaplace, 0, a[0], a[1]};
  };
  constexpr auto kInverseGamma = [](const Arguments& a) { return Prior::InverseGamma(a[0], a[1]); };
  constexpr auto kLkj = [](const Arguments& a) { return Prior::Lkj(a[0]); };
  static const auto& notations = *new std::vector<Notation>{
      {"normal",
       {"location", "scale"},
       [](const Arguments& a) { return Prior::Normal(a[0], a[1]); }},
      {"student_t",
       {"degrees of freedom", "location", "scale"},
       [](const Arguments& a) { return Prior::Student(a[0], a[1], a[2]); }},
      {"cauchy",
       {"location", "scale"},
       [](const Arguments& a) { return Prior::Student(1, a[0], a[1]); }},
      {"laplace", {"location", "scale"}, kLaplace},
      {"exponential", {"rate"}, [](const Arguments& a) { return Prior::Exponential(a[0]); }},
      {"gamma", {"shape", "rate"}, [](const Arguments& a) { return Prior::Gamma(a[0], a[1]); }},
      {"inv_gamma", {"shape", "scale"}, kInverseGamma},
      {"lkj", {"eta"}, kLkj},
      {"flat", {}, [](const Arguments&) { return Prior{}; }},
      {"double_exponential", {"location", "scale"}, kLaplace},
      {"inverse_gamma", {"shape", "scale"}, kInverseGamma},
      {"lkj_corr", {"eta"}, kLkj},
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

absl::StatusOr<double> ParseArgument(absl::string_view text, const std::string& role) {
  double value = 0;
  if (!absl::SimpleAtod(text, &value) || !std::isfinite(value)) {
    return Invalid("the ", role, ", ", Quoted(absl::StripAsciiWhitespace(text)),
                   ", is not a number");
  }
  if (role != "location" && !(value > 0)) {
    return Invalid("the ", role, " is ", value, "; it must be above 0");
  }
  return value;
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
  if (!closed || parts.size() != notation->arguments.size()) {
    return Invalid("write it as ", notation->name, "(", absl::StrJoin(notation->arguments, ", "),
                   ")");
  }
  Arguments arguments(parts.size());
  for (size_t i = 0; i < parts.size(); ++i) {
    HMCD_ASSIGN_OR_RETURN(arguments[i], ParseArgument(parts[i], notation->arguments[i]));
  }
  return notation->make(arguments);
}

std::string Prior::ToString() const {
  switch (kind) {
    case Kind::kFlat:
      return "flat";
    case Kind::kNormal:
      return absl::StrFormat("normal(%g, %g)", location, scale);
    case Kind::kStudent:
      return shape == 1 ? absl::StrFormat("cauchy(%g, %g)", location, scale)
                        : absl::StrFormat("student_t(%g, %g, %g)", shape, location, scale);
    case Kind::kLaplace:
      return absl::StrFormat("laplace(%g, %g)", location, scale);
    case Kind::kGamma:
      return shape == 1 ? absl::StrFormat("exponential(%g)", 1 / scale)
                        : absl::StrFormat("gamma(%g, %g)", shape, 1 / scale);
    case Kind::kInverseGamma:
      return absl::StrFormat("inv_gamma(%g, %g)", shape, scale);
    case Kind::kLkj:
      return absl::StrFormat("lkj(%g)", shape);
  }
  return "";
}

ValueAndSlope Prior::LogDensity(double x) const {
  const double unit = 1 / scale;
  const double z = (x - location) * unit;
  if (IsPositive() && !(x > 0)) return {-INFINITY, 0};
  switch (kind) {
    case Kind::kNormal:
      return {-z * z / 2, -z * unit};
    case Kind::kStudent:
      return {-(shape + 1) / 2 * std::log1p(z * z / shape),
              -(shape + 1) * z / (shape + z * z) * unit};
    case Kind::kLaplace:
      return {-std::abs(z), z == 0 ? 0 : -std::copysign(unit, z)};
    case Kind::kGamma:
      if (shape == 1) return {-z, -unit};
      return {(shape - 1) * std::log(z) - z, (shape - 1) / x - unit};
    case Kind::kInverseGamma:
      return {-(shape + 1) * std::log(z) - 1 / z, (1 / z - (shape + 1)) / x};
    case Kind::kFlat:
    case Kind::kLkj:
      break;
  }
  return {0, 0};
}

ValueAndSlope Prior::SmoothLogDensity(double x) const {
  if (kind == Kind::kLaplace) {
    const double z = (x - location) / scale;
    const double distance = std::hypot(z, kCuspWidth);
    return {-distance, -z / distance / scale};
  }
  const ValueAndSlope exact = LogDensity(x);
  if (IsPositive() && x > 0) return {exact.value + std::log(x), exact.slope + 1 / x};
  return exact;
}

double Prior::Curvature(double x) const {
  const double z = (x - location) / scale;
  switch (kind) {
    case Kind::kNormal:
      return 1 / (scale * scale);
    case Kind::kStudent:
      return (shape + 1) / (shape + z * z) / (scale * scale);
    case Kind::kLaplace:
      return 1 / std::hypot(z, kCuspWidth) / (scale * scale);
    case Kind::kGamma:
      return shape / (x * x);
    case Kind::kInverseGamma:
      return 1 / (z * x * x);
    case Kind::kFlat:
    case Kind::kLkj:
      break;
  }
  return 0;
}

}  // namespace hmcd::regression
