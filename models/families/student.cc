#define HWY_TARGET_INCLUDE "models/families/student.cc"
#include "models/families/base/define-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

struct Student {
  static Family Describe() {
    return {.name = "student",
            .description = "Measurements with outliers: Student's t",
            .response = ResponseKind::kReal,
            .parameters = {{"mu",
                            "the centre",
                            {"identity", "log", "inverse", "softplus", "logit", "probit", "cloglog",
                             "cauchit"}},
                           Parameter::Sigma("the scale"),
                           {.name = "nu",
                            .description = "the degrees of freedom, above 1",
                            .links = {"logm1", "identity"},
                            .prior = "gamma(2, 0.1)",
                            .brms_prior = "gamma(2, 0.1)",
                            .brms_intercept_prior = "normal(2.7, 0.8)",
                            .start = 11}},
            .discounts_outliers = true,
            .takes_se = true,
            .takes_rescor = true};
  }

  static HWY_INLINE auto LogDensity(auto row, auto mu, auto log_sigma, auto logm1_nu) {
    const auto nu = 1 + Exp(logm1_nu);
    return LogRising(0.5 * nu, 0.5) - log_sigma - kLogRootTwoPi -
           0.5 * (nu + 1) * Log1p(Square((row.y - mu) * Exp(-log_sigma)) / nu);
  }
  // `beyond` are the log odds of lying further from mu than y does.
  static HWY_INLINE auto CdfLogOdds(auto row, auto mu, auto log_sigma, auto logm1_nu) {
    const auto nu = 1 + Exp(logm1_nu);
    const auto t = (row.y - mu) * Exp(-log_sigma) + 1e-100;
    const auto beyond = BetaLogOdds(Log(nu / Square(t)), 0.5 * nu, 0.5);
    return Select(t.value < 0, -1, 1) * (Log1p(Logistic(-beyond)) + Softplus(-beyond));
  }

  static auto Mean(auto /*row*/, auto mu, auto /*log_sigma*/, auto /*logm1_nu*/) { return mu; }
  static double Draw(Random& random, auto /*row*/, auto mu, auto log_sigma, auto logm1_nu) {
    return mu + Exp(log_sigma) * random.StudentT(1 + Exp(logm1_nu));
  }

  class Tuned;
};

// Its terms are −log(1 + q) / 2, at q = (y − η)² / (nu·sigma²). The extra sums q / (1 + q).
class Student::Tuned final : public TunedKernel {
 public:
  Tuned(const Rows& /*rows*/, double observations) : n_(observations) {}

  void Add(const Block& block, Values constants, Tally& tally) const override {
    double* HWY_RESTRICT eta = block.eta[0];
    const double* HWY_RESTRICT response = block.response;
    const Vec inverse_width = All(1 / (constants[2] * constants[1] * constants[1]));
    Vec terms = hn::Load(kTag, tally.terms);
    Vec shares = hn::Load(kTag, tally.extras[0]);
    for (size_t i = 0, end = PaddedRows(block.rows); i < end; i += hn::Lanes(kTag)) {
      const Vec residual = hn::Sub(hn::Load(kTag, response + i), hn::Load(kTag, eta + i));
      const Vec scaled = hn::Mul(residual, inverse_width);
      const Vec q = hn::Mul(scaled, residual);
      const Vec weight = hn::Div(All(1), hn::Add(All(1), q));
      terms = hn::MulAdd(hn::Log1p(kTag, q), All(-0.5), terms);
      shares = hn::MulAdd(q, weight, shares);
      hn::Store(hn::Mul(scaled, weight), kTag, eta + i);
    }
    // Highway's logarithm of infinity is undefined, but a share is then NaN, which this passes on.
    hn::Store(hn::MulAdd(shares, All(0), terms), kTag, tally.terms);
    hn::Store(shares, kTag, tally.extras[0]);
  }

  Outcome Conclude(const Sums& sums, Values constants, std::span<double> slopes) const override {
    const double sigma = constants[1], nu = constants[2], shares = sums.extras[0];
    const ValueAndSlope constant = RisingFrom(nu / 2).By(0.5);
    slopes[1] = (nu + 1) * shares - n_;
    slopes[2] = (nu - 1) * (sums.terms + (nu + 1) / (2 * nu) * shares + n_ * constant.slope / 2);
    return {(nu + 1) * sums.terms + n_ * (constant.value - std::log(sigma)), nu + 1};
  }

 private:
  // The expected one, times a weight that discounts outliers and is 1 at a residual of sigma.
  double Curvature(Row<double> row, double eta, Values constants) const override {
    const double sigma = constants[1], nu = constants[2];
    return (nu + 1) / (nu + 3) * (nu + 1) / (nu * sigma * sigma + Square(row.y - eta));
  }

  double n_;
};

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

HMCD_DEFINE_FAMILY(Student)
