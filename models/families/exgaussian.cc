#define HWY_TARGET_INCLUDE "models/families/exgaussian.cc"
#include "models/families/base/define-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

struct Exgaussian {
  static Family Describe() {
    Parameter sigma = Parameter::Sigma("the sd of the normal part");
    sigma.precision_power = 0;
    return {
        .name = "exgaussian",
        .description = "Reaction times: the sum of a normal and an exponential part",
        .response = ResponseKind::kReal,
        .parameters = {{"mu", "the mean of the sum", {"identity", "log", "inverse", "softplus"}},
                       sigma,
                       {.name = "beta",
                        .description = "the mean of the exponential part",
                        .links = {"log", "identity", "softplus"},
                        .prior = "exponential(1)",
                        .brms_prior = "gamma(1, 0.1)",
                        .brms_intercept_prior = "normal(1.7, 1.3)",
                        .start = 0.6,
                        .is_scale = true}}};
  }

  // In sds of the normal part, from its mean.
  static HWY_INLINE auto Standard(auto row, auto mu, auto log_sigma, auto log_beta) {
    return (row.y - mu + Exp(log_beta)) * Exp(-log_sigma);
  }

  // With v = sigma / beta, the density is exp(v²/2 − z·v)·Φ(z − v) / beta.
  static HWY_INLINE auto LogDensity(auto row, auto mu, auto log_sigma, auto log_beta) {
    const auto z = Standard(row, mu, log_sigma, log_beta);
    const auto v = Exp(log_sigma - log_beta);
    // Where beta is tiny, its two huge logarithms cancel. Mills's series for Φ leaves them out.
    const auto gap = v - z, r = 1 / Square(gap);
    const auto far = Log((1 - r * (1 - 3 * r * (1 - 5 * r * (1 - 7 * r)))) / gap) -
                     0.5 * Square(z) - kLogRootTwoPi;
    return Select(gap.value > 40, far, v * (0.5 * v - z) + NormalLogCdf(z - v)) - log_beta;
  }

  // The CDF is Φ(z) less beta times the density.
  static HWY_INLINE auto CdfLogOdds(auto row, auto mu, auto log_sigma, auto log_beta) {
    const auto z = Standard(row, mu, log_sigma, log_beta);
    const auto less = LogDensity(row, mu, log_sigma, log_beta) + log_beta, normal = NormalLogCdf(z);
    return normal + Log1mExp(less - normal) - LogAddExp(NormalLogCdf(-z), less);
  }

  static auto Mean(auto /*row*/, auto mu, auto /*log_sigma*/, auto /*log_beta*/) { return mu; }

  static double Draw(Random& random, auto /*row*/, auto mu, auto log_sigma, auto log_beta) {
    const double normal = Exp(log_sigma) * random.Normal();
    return mu + normal - Exp(log_beta) * (1 + Log(random.Uniform()));
  }
};

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

HMCD_DEFINE_FAMILY(Exgaussian)
