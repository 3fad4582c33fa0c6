// Under the default priors, the units of the data mean nothing.

#include <cmath>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "tests/models/regression/fits.h"
#include "tests/support/status.h"

namespace hmcd::regression {
namespace {

using test::Ok;
using Vector = std::vector<double>;

// X stands for the predictor.
constexpr const char* kStructures[] = {"X",
                                       "X + z + f",
                                       "X * f",
                                       "X * z + offset(log(w))",
                                       "0 + X + f",
                                       "z + s(X, k = 5)",
                                       "X + (1 | g)",
                                       "z + (0 + X | g)",
                                       "X + (X | g) + (1 | h)"};

struct Units {
  double x = 1;
  double y = 1;

  // What a parameter is multiplied by.
  double Of(const std::string& name) const {
    if (name == "nu" || name == "alpha" || absl::StartsWith(name, "cor_")) return 1;
    if (absl::StrContains(name, "_sI")) return y;  // A smooth's columns have no units.
    return absl::StrContains(name, "x") ? y / x : y;
  }
};

Regression InUnits(const std::string& csv, const char* structure, const std::string& family,
                   Units units) {
  const std::string formula = absl::StrFormat("I(y * %.17g) ~ %s", units.y, structure);
  return Read(
      csv,
      absl::StrReplaceAll(formula, {{"X", absl::StrFormat("I(x * %.17g)", units.x)},
                                    {"log(w)", absl::StrFormat("log(w) * %.17g", units.y)}}),
      SpecOf(family));
}

// A change of units moves the plain coordinates linearly, so the two log densities must differ by a
// constant.
void ExpectTheSameDensity(const Built& before, const Built& after, Units units, Random& random) {
  const Model &first = *before.result.model, &second = *after.result.model;
  Vector position(first.dimension()), gradient(position.size()),
      parameters(first.parameter_count());
  Vector differences;
  while (differences.size() < 5) {
    first.DrawStart(random, 0.3, position);
    const double log_density = first.NewDensity()->Evaluate(position, gradient);
    first.NewDensity()->Constrain(position, parameters);
    for (size_t i = 0; i < parameters.size(); ++i)
      parameters[i] *= units.Of(before.checked.parameters[i].name);
    Ok(second.Unconstrain(parameters, position));
    differences.push_back(second.NewDensity()->Evaluate(position, gradient) - log_density);
    EXPECT_NEAR(differences.back(), differences[0], 1e-8 * (1 + std::abs(log_density)));
  }
}

// The sampler's own coordinates come from the mode, and so should its speed.
void ExpectTheSameMode(const Built& before, const Built& after, Units units) {
  const Mode &first = before.result.mode, &second = after.result.mode;
  ASSERT_EQ(first.values.size(), before.checked.parameters.size());
  for (size_t i = 0; i < first.values.size(); ++i) {
    const std::string& name = before.checked.parameters[i].name;
    if (std::isnan(first.values[i]) || std::isnan(first.standard_errors[i])) continue;
    EXPECT_NEAR(second.values[i] / units.Of(name), first.values[i], 0.05 * first.standard_errors[i])
        << name;
  }
}

TEST(Units, RescalingChangesThePosteriorOnlyByThoseUnits) {
  for (uint64_t seed = 0; seed < 200; ++seed) {
    Random random(seed, 0, Purpose::kStart);
    const std::string& family = FamilyNames()[random() % FamilyNames().size()];
    const char* structure = kStructures[random() % std::size(kStructures)];
    if (family == "cumulative" && structure[0] == '0') continue;
    const auto factor = [&random] { return std::pow(10, random.Uniform(-9, 9)); };
    const Units units{factor(),
                      FamilyOf(family).response == formula::ResponseKind::kReal ? factor() : 1};
    SCOPED_TRACE(
        absl::StrFormat("seed %d: %s, x by %g, y by %g", seed, structure, units.x, units.y));
    const std::string csv = Simulated(family, 30 + static_cast<int>(random() % 100), random);
    const Regression before = InUnits(csv, structure, family, {});
    const Regression after = InUnits(csv, structure, family, units);
    ExpectTheSameDensity(Built(before, CoordinateChoice::kPlain),
                         Built(after, CoordinateChoice::kPlain), units, random);
    ExpectTheSameMode(Built(before), Built(after), units);
  }
}

}  // namespace
}  // namespace hmcd::regression
