// Our posteriors against those of brms's own Stan programs, whose log densities at some points are
// recorded in tests/reference/densities.

#include <Eigen/Core>
#include <cmath>
#include <nlohmann/json.hpp>

#include "gmock/gmock.h"
#include "models/linear_algebra.h"
#include "models/regression/predictor.h"
#include "tests/models/regression/fits.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace hmcd::regression {
namespace {

using Json = nlohmann::json;
using test::Ok;
using Vector = std::vector<double>;

constexpr size_t kShards = 8;

std::string Recorded(const std::string& file) {
  return test::ReadFile(test::SourcePath("tests/reference/densities/" + file));
}

Regression RegressionOf(const Json& model) {
  Spec spec{.families = {}, .set = Spec::Set::kBrms};
  for (const std::string family : model["families"]) spec.families.push_back(FamilyOf(family));
  for (const std::string prior : model["priors"])
    spec.priors.push_back({prior.substr(0, prior.find('=')), prior.substr(prior.find('=') + 1)});
  Regression regression = Read(Recorded("data.csv"), model["formula"], spec);
  // The sign of a smooth's column is arbitrary.
  for (formula::DesignColumn& column : regression.design.columns) {
    if (!model["columns"].contains(column.name)) continue;
    const double first = *std::ranges::find_if(column.values, [](double x) { return x != 0; });
    const double sign = std::copysign(1, first * model["columns"][column.name].get<double>());
    for (double& x : column.values) x *= sign;
  }
  return regression;
}

// The slopes of `function`'s results in each coordinate, by differences of the fourth order.
Eigen::MatrixXd Jacobian(const Vector& position, double step, const auto& function) {
  Eigen::MatrixXd slopes(function(position).size(), position.size());
  for (size_t j = 0; j < position.size(); ++j) {
    const auto at = [&](double steps) -> Eigen::VectorXd {
      Vector moved = position;
      moved[j] += steps * step;
      return function(moved);
    };
    slopes.col(j) = (8 * (at(1) - at(-1)) - (at(2) - at(-2))) / (12 * step);
  }
  return slopes;
}

// Our log density at a recorded point, over the recorded parameters. It checks the gradient there.
double LogDensityAt(const Built& built, const Json& model, const Json& point) {
  std::vector<size_t> indices;
  Vector parameters(built.checked.parameters.size(), 1), position(parameters.size());
  for (const std::string name : model["names"]) {
    parameters[built.Index(name)] = point["values"][indices.size()];
    indices.push_back(built.Index(name));
  }
  const auto free =
      std::ranges::count(built.checked.parameters, false, &ParameterDescription::derived);
  EXPECT_EQ(free, std::ssize(indices));
  Ok(built.result.model->Unconstrain(parameters, position));

  const auto density = built.result.model->NewDensity();
  Vector gradient(position.size()), scratch(position.size());
  const double value = density->Evaluate(position, gradient);
  // The slope jumps at the knots of a warp, so one of two places may be unclear.
  double error = INFINITY;
  for (const double share : {0.999, 0.998}) {
    Vector nearby = position;
    for (double turn = 0; double& z : nearby) z = share * z + (1 - share) * std::sin(++turn);
    density->Evaluate(nearby, gradient);
    const Eigen::VectorXd expected =
        Jacobian(nearby, 1e-5, [&](const Vector& at) {
          return Eigen::VectorXd::Constant(1, density->Evaluate(at, scratch));
        }).transpose();
    error = std::fmin(error,
                      (expected - Eigen::VectorXd::Map(gradient.data(), expected.size())).norm() /
                          (1 + expected.norm()));
  }
  EXPECT_LT(error, 1e-5);

  const auto report = [&](const Vector& at) -> Eigen::VectorXd {
    density->Constrain(at, scratch);
    return Eigen::VectorXd::Map(scratch.data(), std::ssize(scratch))(indices);
  };
  const Eigen::VectorXd reached = report(position);
  for (size_t i = 0; i < indices.size(); ++i) EXPECT_NEAR(reached[i], parameters[indices[i]], 1e-8);
  const Eigen::MatrixXd root = TriangularFactor(Jacobian(position, 1e-5, report).transpose());
  return value - root.diagonal().array().abs().log().sum();
}

class Brms : public testing::TestWithParam<size_t> {};

TEST_P(Brms, TheLogDensitiesDifferByAConstant) {
  const Json models = Json::parse(Recorded("cases.json"));
  ASSERT_GE(models.size(), 100);
  int refused = 0;
  for (size_t i = GetParam(); i < models.size(); i += kShards) {
    const Json& model = models[i];
    SCOPED_TRACE(testing::Message() << "case " << i << ": " << model["formula"] << model["families"]
                                    << model["priors"]);
    try {
      const Regression regression = RegressionOf(model);
      for (const auto choice : {CoordinateChoice::kPlain, CoordinateChoice::kStandardized}) {
        const Built built(regression, choice);
        // The coordinates of an improper posterior may be too far off to keep their digits.
        const auto& warnings = built.result.remarks.warnings;
        if (choice != CoordinateChoice::kPlain &&
            std::ranges::count(warnings, "flat_prior", &Warning::code) > 0)
          continue;
        // A constant's idle coordinate is apart from the others only in plain coordinates.
        const bool has_idle = model["names"].size() < built.checked.parameters.size();
        Vector differences;
        for (const Json& point : model["points"]) {
          differences.push_back(LogDensityAt(built, model, point) -
                                point["log_density"].get<double>());
          if (has_idle && choice != CoordinateChoice::kPlain) continue;
          EXPECT_NEAR(differences.back(), differences[0], 1e-5)
              << (choice == CoordinateChoice::kPlain);
        }
      }
    } catch (const std::exception& error) {
      // brms samples an improper posterior, which we may refuse.
      EXPECT_THAT(error.what(), testing::HasSubstr("the posterior is improper"));
      ++refused;
    }
  }
  EXPECT_LE(refused, 1);
}

INSTANTIATE_TEST_SUITE_P(Recorded, Brms, testing::Range<size_t>(0, kShards));

}  // namespace
}  // namespace hmcd::regression
