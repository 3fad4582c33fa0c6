#include "models/formula/values/operators.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <functional>
#include <utility>

namespace hmcd::formula {
namespace {

// The remainder has the sign of the divisor.
double Modulo(double a, double b) {
  const double remainder = std::fmod(a, b);
  return remainder != 0 && (remainder < 0) != (b < 0) ? remainder + b : remainder;
}

double Quotient(double a, double b) { return std::round((a - Modulo(a, b)) / b); }

double Power(double a, double b) { return b == 2 ? a * a : std::pow(a, b); }

double Logarithm(double a, double base) {
  if (base == 10) return std::log10(a);
  return base == 2 ? std::log2(a) : std::log(a) / std::log(base);
}

// As ?round has it since R 4: the nearer of the two candidates as doubles, else the even one. So
// 0.15 gives 0.1, and 0.25 gives 0.2.
double Round(double a, double digits) {
  digits = std::floor(digits + 0.5);
  if (digits == 0) return std::nearbyint(a);
  const double size = std::abs(a);
  if (size == 0 || digits + (std::logb(size) + 0.5) * std::log10(2.0) > DBL_DIG) return a;
  if (digits < -DBL_MAX_10_EXP) return 0;
  const double scale = std::pow(10, digits);
  const double units = std::floor(size * scale);
  const double down = units / scale, up = std::ceil(size * scale) / scale;
  const bool is_tie = size - down == up - size;
  return std::copysign((is_tie ? std::fmod(units, 2) == 0 : size - down < up - size) ? down : up,
                       a);
}

double Signif(double a, double digits) {
  if (a == 0 || digits > DBL_DECIMAL_DIG) return a;
  const double decimals =
      std::max(std::round(digits), 1.0) - 1 - std::floor(std::log10(std::abs(a)));
  const double scale = std::pow(10, std::abs(decimals));
  return decimals > 0 ? std::nearbyint(a * scale) / scale : std::nearbyint(a / scale) * scale;
}

}  // namespace

void ApplyOperator(absl::string_view op, std::span<double> left, std::span<const double> right) {
  const auto apply = [&](auto f) {
    std::transform(left.begin(), left.end(), right.begin(), left.begin(), f);
  };
  if (op == "+") apply(std::plus());
  if (op == "-") apply(std::minus());
  if (op == "*") apply(std::multiplies());
  if (op == "/") apply(std::divides());
  if (op == "^") apply(Power);
  if (op == "%%") apply(Modulo);
  if (op == "%/%") apply(Quotient);
  if (op == "log") apply(Logarithm);
  if (op == "round") apply(Round);
  if (op == "signif") apply(Signif);
  if (op == "pmin") apply([](double a, double b) { return std::min(a, b); });
  if (op == "pmax") apply([](double a, double b) { return std::max(a, b); });
  if (op == "==") apply(std::equal_to());
  if (op == "!=") apply(std::not_equal_to());
  if (op == "<") apply(std::less());
  if (op == "<=") apply(std::less_equal());
  if (op == ">") apply(std::greater());
  if (op == ">=") apply(std::greater_equal());
  if (op == "&" || op == "&&") apply(std::logical_and());
  if (op == "|" || op == "||") apply(std::logical_or());
}

void ApplyFunction(absl::string_view function, std::span<double> x) {
  const auto apply = [&](double (*f)(double)) { std::transform(x.begin(), x.end(), x.begin(), f); };
  if (function == "-") apply([](double a) { return -a; });
  if (function == "!") apply([](double a) { return a == 0 ? 1.0 : 0.0; });
  if (function == "log") apply([](double a) { return std::log(a); });
  if (function == "log1p") apply([](double a) { return std::log1p(a); });
  if (function == "log2") apply([](double a) { return std::log2(a); });
  if (function == "log10") apply([](double a) { return std::log10(a); });
  if (function == "exp") apply([](double a) { return std::exp(a); });
  if (function == "sqrt") apply([](double a) { return std::sqrt(a); });
  if (function == "abs") apply([](double a) { return std::abs(a); });
  if (function == "floor") apply([](double a) { return std::floor(a); });
  if (function == "ceiling") apply([](double a) { return std::ceil(a); });
  if (function == "trunc" || function == "as.integer")
    apply([](double a) { return std::trunc(a); });
  if (function == "round") apply([](double a) { return Round(a, 0); });
  if (function == "signif") apply([](double a) { return Signif(a, 6); });
  if (function == "sign") apply([](double a) { return a == 0 ? 0 : std::copysign(1.0, a); });
  if (function == "expm1") apply([](double a) { return std::expm1(a); });
  if (function == "sin") apply([](double a) { return std::sin(a); });
  if (function == "cos") apply([](double a) { return std::cos(a); });
  if (function == "asin") apply([](double a) { return std::asin(a); });
  if (function == "tan") apply([](double a) { return std::tan(a); });
  if (function == "acos") apply([](double a) { return std::acos(a); });
  if (function == "atan") apply([](double a) { return std::atan(a); });
  if (function == "tanh") apply([](double a) { return std::tanh(a); });
}

std::vector<double> SameLevel(const Factor& left, Factor right) {
  right = Recoded(std::move(right), left.levels);
  std::vector<double> same(left.codes.size());
  for (size_t row = 0; row < same.size(); ++row) same[row] = left.codes[row] == right.codes[row];
  return same;
}

}  // namespace hmcd::formula
