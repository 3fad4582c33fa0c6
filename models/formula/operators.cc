#include "models/formula/operators.h"

#include <algorithm>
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
  if (function == "sin") apply([](double a) { return std::sin(a); });
  if (function == "cos") apply([](double a) { return std::cos(a); });
  if (function == "asin") apply([](double a) { return std::asin(a); });
}

std::vector<double> SameLevel(const Factor& left, Factor right) {
  right = Recoded(std::move(right), left.levels);
  std::vector<double> same(left.codes.size());
  for (size_t row = 0; row < same.size(); ++row) same[row] = left.codes[row] == right.codes[row];
  return same;
}

}  // namespace hmcd::formula
