#include "forms/numbers.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace hmcd::forms {
namespace {

constexpr int kMaxDigits = 15;
constexpr int kMaxPlainDecimals = 6;
constexpr int kMaxPlainExponent = 6;
constexpr double kHeavyTails = 5;  // Interquartile ranges to the sd.

int Exponent(double positive) { return static_cast<int>(std::floor(std::log10(positive))); }

}  // namespace

std::string Fixed(double value, int decimals) {
  if (std::isnan(value)) return "-";
  if (std::isinf(value)) return value > 0 ? "Inf" : "-Inf";
  const std::string text = absl::StrFormat("%.*f", decimals, value);
  const bool zero = text.find_first_not_of("-0.") == text.npos;
  return zero && text.front() == '-' ? text.substr(1) : text;
}

Notation::Notation(double centre, double spread) {
  const double size = std::isnormal(centre) ? std::abs(centre) : 0;
  // What is constant but for rounding counts as constant.
  if (!std::isnormal(spread) || spread < size * 1e-15) spread = size / 10;
  if (spread == 0) return;
  const int first = Exponent(std::max(size, spread));
  const int last = std::max(Exponent(spread / 30), first - kMaxDigits + 1);
  const bool tiny = last < -kMaxPlainDecimals && first < -3;
  const bool huge = last > 0 && first > kMaxPlainExponent;
  if (tiny || huge) exponent_ = first;
  decimals_ = std::max(exponent_ - last, 0);
}

std::string Notation::operator()(double value) const {
  if (exponent_ == 0 || !std::isfinite(value)) return Fixed(value, decimals_);
  return absl::StrCat(Fixed(value / std::pow(10.0, exponent_), decimals_), "e", exponent_);
}

std::vector<std::string> RoundedFigures(const v1::ParameterSummary& p) {
  // Under heavy tails the mean and sd dwarf the rest, so each figure then gets digits of its own.
  const double middle = p.q75() - p.q25();
  const bool heavy = p.sd() > kHeavyTails * middle && middle > 0;
  const Notation common(p.mean(), p.sd());
  const auto figure = [&](double value) {
    return (heavy ? Notation(value, std::max(std::abs(value) / 3, middle)) : common)(value);
  };
  return {figure(p.mean()),   figure(p.sd()),         figure(p.q2p5()),
          figure(p.q97p5()),  Fixed(p.ess_bulk(), 0), Fixed(p.ess_tail(), 0),
          Fixed(p.rhat(), 3), figure(p.mode()),       figure(p.mode_se())};
}

std::vector<std::string> SummaryRow(const v1::ParameterSummary& p) {
  std::vector<std::string> row = RoundedFigures(p);
  row.insert(row.begin(), p.name());
  return row;
}

std::string Duration(double seconds) {
  if (seconds < 0.0095) return Fixed(seconds, 3) + " s";
  if (seconds < 9.95) return Fixed(seconds, seconds < 0.995 ? 2 : 1) + " s";
  const int64_t whole = std::llround(seconds);
  if (whole < 60) return absl::StrCat(whole, " s");
  if (whole < 3600) return absl::StrCat(whole / 60, " min ", whole % 60, " s");
  return absl::StrCat(whole / 3600, " h ", whole % 3600 / 60, " min");
}

}  // namespace hmcd::forms
