#include "models/gradient_check.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "gmock/gmock.h"

namespace hmcd {
namespace {

using Function = std::function<double(double)>;

// The sum of one function of each coordinate.
class Separable final : public Density {
 public:
  Separable(Function value, Function slope) : value_(std::move(value)), slope_(std::move(slope)) {}

  double Evaluate(std::span<const double> position, std::span<double> gradient) override {
    ++evaluations;
    double sum = 0;
    for (size_t i = 0; i < position.size(); ++i) {
      sum += value_(position[i]);
      gradient[i] = slope_(position[i]);
    }
    return sum;
  }
  void Constrain(std::span<const double> /*position*/, std::span<double> /*parameters*/) override {}

  int evaluations = 0;

 private:
  Function value_;
  Function slope_;
};

struct Case {
  const char* name;
  Function value;
  Function slope;
  double centre;
  double reach;
  double error;  // The share by which a gradient is off that must be found.
};

float Single(double x) { return static_cast<float>(x); }

const Case kCases[] = {
    {"normal", [](double x) { return -x * x / 2; }, [](double x) { return -x; }, 2, 1.5, 1e-4},
    {"large constant", [](double x) { return 1e9 - x * x; }, [](double x) { return -2 * x; }, 2, 1,
     1e-3},
    {"narrow", [](double x) { return -std::log1p(x * x * 1e10); },
     [](double x) { return -2e10 * x / (1 + x * x * 1e10); }, 4e-5, 2e-5, 1e-2},
    {"far out", [](double x) { return std::sin(x); }, [](double x) { return std::cos(x); },
     1e4 * M_PI, 1, 1e-2},
    {"steep", [](double x) { return -std::exp(40 * x); },
     [](double x) { return -40 * std::exp(40 * x); }, 3, 1, 1e-3},
    {"near a wall", [](double x) { return std::log(x); }, [](double x) { return 1 / x; }, 2e-5,
     1e-5, 1e-2},
    {"single precision", [](double x) { return 300 - std::cosh(Single(x)); },
     [](double x) { return -std::sinh(Single(x)); }, 2, 1, 0.1},
    {"single, then double", [](double x) { return 0.1 - std::cosh(Single(x)); },
     [](double x) { return -std::sinh(Single(x)) / 1.000000001; }, 2, 1, 0.1}};

TEST(GradientCheckTest, TellsRightFromWrongAtAnyScaleAndPrecision) {
  for (const Case& tried : kCases) {
    Separable right(tried.value, tried.slope);
    Separable wrong(tried.value, [&](double x) { return tried.slope(x) * (1 + tried.error); });
    int false_alarms = 0, misses = 0;
    Random random(1, 0, Purpose::kStart);
    for (int trial = 0; trial < 500; ++trial) {
      const double position[] = {tried.centre + tried.reach * random.Uniform(-1, 1)};
      false_alarms += CheckGradient(right, position, 1)[0].wrong;
      misses += !CheckGradient(wrong, position, 1)[0].wrong;
    }
    EXPECT_EQ(false_alarms, 0) << tried.name;
    // One of the rounded differences may by chance equal the wrong gradient.
    EXPECT_LE(misses, 5) << tried.name;
  }
}

TEST(GradientCheckTest, FindsATermThatIsLeftOutOfEither) {
  const double position[] = {0.7};
  Separable flat([](double) { return 3.0; }, [](double x) { return -x; });
  Separable blind([](double x) { return -x * x; }, [](double) { return 0.0; });
  Separable level([](double x) { return -(x - 0.7) * (x - 0.7); }, [](double) { return 0.0; });
  EXPECT_TRUE(CheckGradient(flat, position, 1)[0].wrong);
  EXPECT_TRUE(CheckGradient(blind, position, 1)[0].wrong);
  EXPECT_FALSE(CheckGradient(level, position, 1)[0].wrong);
  Separable coarse([](double x) { return Single(-x * x); }, [](double) { return 0.0; });
  Separable undefined([](double x) { return -x * x; }, [](double) { return NAN; });
  EXPECT_TRUE(CheckGradient(coarse, position, 1)[0].wrong);
  EXPECT_TRUE(CheckGradient(undefined, position, 1)[0].wrong);
}

TEST(GradientCheckTest, DoesNotJudgeAPointOnTheEdge) {
  Separable half([](double x) { return x < 0 ? -INFINITY : -x; }, [](double) { return -1.0; });
  const double position[] = {0};
  const CoordinateCheck check = CheckGradient(half, position, 1)[0];
  EXPECT_TRUE(std::isnan(check.difference));
  EXPECT_FALSE(check.wrong);
}

TEST(GradientCheckTest, SpreadsOverAWideModelAndNamesWhatIsWrong) {
  Separable density([](double x) { return -x * x / 2; }, [](double x) { return x > 1 ? x : -x; });
  std::vector<double> position(9, 0.3);
  position.back() = 2;
  const std::vector<CoordinateCheck> checks = CheckGradient(density, position, 3);
  ASSERT_EQ(checks.size(), 3);
  EXPECT_EQ(checks[1].index, 4);
  EXPECT_EQ(density.evaluations, 1 + 2 + 2 + 20);
  const std::vector<std::string> names = {"a", "b", "c", "d", "e", "f", "g", "h", "i"};
  EXPECT_THAT(
      WarnOfGradient(checks, names).at(0).message,
      testing::HasSubstr("for \"i\": where that is 2, it is 2, and finite differences give -2."));
  EXPECT_THAT(WarnOfGradient(std::span(checks).first(2), names), testing::IsEmpty());
}

}  // namespace
}  // namespace hmcd
