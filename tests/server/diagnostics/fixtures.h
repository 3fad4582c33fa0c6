#ifndef HMCD_TESTS_SERVER_DIAGNOSTICS_FIXTURES_H_
#define HMCD_TESTS_SERVER_DIAGNOSTICS_FIXTURES_H_

#include <random>
#include <string>
#include <vector>

#include "gmock/gmock.h"
#include "nlohmann/json.hpp"

namespace hmcd::diagnostics {

// A file that an R script in reference/ wrote.
nlohmann::json ReadReference(const std::string& name);

// The draws of one of its cases.
std::vector<double> DrawsOf(const nlohmann::json& reference);

// One of its figures; NaN where R has none.
double FigureOf(const nlohmann::json& figure);

// Matches within a relative 1e-6. NaN matches NaN.
testing::Matcher<double> Agrees(double expected);

// Stationary Gaussian AR(1) chains of variance one, the same with every standard library.
class ChainSimulator {
 public:
  std::vector<double> Draw(size_t chains, size_t draws, double correlation = 0);

 private:
  double Normal();

  std::mt19937_64 bits_{1};
};

}  // namespace hmcd::diagnostics

#endif  // HMCD_TESTS_SERVER_DIAGNOSTICS_FIXTURES_H_
