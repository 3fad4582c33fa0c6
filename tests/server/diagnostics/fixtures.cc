#include "tests/server/diagnostics/fixtures.h"

#include <cmath>
#include <numbers>

#include "tests/support/files.h"

namespace hmcd::diagnostics {

nlohmann::json ReadReference(const std::string& name) {
  return nlohmann::json::parse(
      test::ReadFile(test::SourcePath("tests/server/diagnostics/reference/" + name)));
}

std::vector<double> DrawsOf(const nlohmann::json& reference) {
  auto draws = reference.at("multiples").get<std::vector<double>>();
  for (double& draw : draws) draw *= reference.at("unit").get<double>();
  return draws;
}

double FigureOf(const nlohmann::json& figure) {
  if (figure.is_null()) return NAN;
  return figure == "Inf" ? INFINITY : figure.get<double>();
}

testing::Matcher<double> Agrees(double expected) {
  if (!std::isfinite(expected)) return testing::NanSensitiveDoubleEq(expected);
  return testing::DoubleNear(expected, 1e-6 * std::abs(expected));
}

std::vector<double> ChainSimulator::Draw(size_t chains, size_t draws, double correlation) {
  const double innovation = std::sqrt(1 - correlation * correlation);
  std::vector<double> values(chains * draws);
  for (size_t i = 0; i < values.size(); ++i) {
    values[i] = i % draws == 0 ? Normal() : correlation * values[i - 1] + innovation * Normal();
  }
  return values;
}

// Box & Muller (1958).
double ChainSimulator::Normal() {
  const double radius = std::sqrt(-2 * std::log(((bits_() >> 11) + 1) * 0x1p-53));
  return radius * std::cos(2 * std::numbers::pi * (bits_() >> 11) * 0x1p-53);
}

}  // namespace hmcd::diagnostics
