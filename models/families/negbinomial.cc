#include <map>

#define HWY_TARGET_INCLUDE "models/families/negbinomial.cc"
#include "models/families/base/define-inl.h"
#include "models/families/base/tuned-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

struct Negbinomial {
  static Family Describe() {
    return {.name = "negbinomial",
            .description = "Counts with the variance mu + mu^2 / shape",
            .response = ResponseKind::kCount,
            .parameters = {{"mu", "the mean", {"log", "identity", "sqrt", "softplus"}},
                           {.name = "shape",
                            .description = "the larger, the nearer to a Poisson",
                            .links = {"log", "identity", "softplus"},
                            .prior = "exponential(1)",
                            .prior_power = -0.5,
                            .brms_prior = "inv_gamma(0.4, 0.3)"}}};
  }

  static HWY_INLINE auto LogDensity(auto row, auto log_mu, auto log_shape) {
    const auto shape = Exp(log_shape);
    return row.y * log_mu - (row.y + shape) * Softplus(log_mu - log_shape) +
           LogRisingByCount(shape, row.y);
  }
  static double LogConstant(Row<double> row) { return -LogGamma(row.y + 1); }
  static HWY_INLINE auto CdfLogOdds(auto row, auto log_mu, auto log_shape) {
    return BetaLogOdds(log_shape - log_mu, Exp(log_shape), row.y + 1);
  }
  static auto Mean(auto /*row*/, auto log_mu, auto /*log_shape*/) { return Exp(log_mu); }
  static double Draw(Random& random, auto /*row*/, auto log_mu, auto log_shape) {
    return random.Poisson(Exp(log_mu + Log(random.Gamma(Exp(log_shape))) - log_shape));
  }

  class Tuned;
};

// The rows are binomial terms of y + shape trials. Their log(Γ(y + shape) / Γ(shape)) depends on no
// η, and is added once for each count that occurs: it is y·log(shape) + Σ log(1 + k/shape), over
// the k below y.
class Negbinomial::Tuned final : public TunedKernel {
 public:
  Tuned(const Rows& rows, double /*observations*/) {
    silent_eta = kSilentForCounts;
    std::map<double, double> frequencies;
    for (const double count : rows.response) ++frequencies[count];
    for (const auto& [count, frequency] : frequencies) {
      total_ += count * frequency;
      if (count > kLargestSmallCount) {
        large_.emplace_back(count, frequency);
        continue;
      }
      small_above_.resize(PaddedRows(static_cast<size_t>(count)));
      for (size_t k = 0; k < static_cast<size_t>(count); ++k) small_above_[k] += frequency;
    }
  }

  void Add(const Block& block, Values constants, Tally& tally) const override {
    const double shape = constants[1];
    const auto trials = [shape](size_t, Vec y) HWY_ATTR { return hn::Add(y, All(shape)); };
    AddBinomialTerms(block, std::log(shape), trials, tally);
  }

  Outcome Conclude(const Sums& sums, Values constants, std::span<double> slopes) const override {
    const double shape = constants[1];
    ValueAndSlope growth = SumSmallCounts(shape);
    if (!large_.empty()) {
      const RisingFrom rising(shape);
      for (const auto& [count, frequency] : large_) {
        const ValueAndSlope term = rising.By(count);
        growth = {growth.value + frequency * term.value, growth.slope + frequency * term.slope};
      }
    }
    slopes[1] = total_ - sums.extras[1] + shape * (growth.slope - sums.extras[0]);
    return {sums.terms + total_ * std::log(shape) + growth.value};
  }

 private:
  // Up to this count, summing a gamma function's factors costs less than evaluating it.
  static constexpr double kLargestSmallCount = 256;

  ValueAndSlope SumSmallCounts(double shape) const {
    const Vec inverse = All(1 / shape);
    Vec k = hn::Iota(kTag, 0), values = All(0), shares = All(0);
    for (size_t i = 0; i < small_above_.size(); i += hn::Lanes(kTag)) {
      const Vec weight = hn::Load(kTag, small_above_.data() + i);
      const Vec ratio = hn::Mul(k, inverse);
      values = hn::MulAdd(weight, hn::Log1p(kTag, ratio), values);
      shares = hn::MulAdd(weight, hn::Div(ratio, hn::Add(All(1), ratio)), shares);
      k = hn::Add(k, All(static_cast<double>(hn::Lanes(kTag))));
    }
    // Highway's logarithm of infinity is undefined, but a share is then NaN.
    const double share = Total(shares);
    return {Total(values) + 0 * share, -share / shape};
  }

  double Curvature(Row<double> row, double eta, Values constants) const override {
    return (row.y + constants[1]) * LogisticSlope(eta - std::log(constants[1]));
  }

  double total_ = 0;
  kernels::AlignedVector small_above_;            // How many small counts exceed 0, 1, 2, ….
  std::vector<std::pair<double, double>> large_;  // Each that occurs, and how often.
};

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

HMCD_DEFINE_FAMILY(Negbinomial)
