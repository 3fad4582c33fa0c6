#ifndef HMCD_MODELS_RANDOM_H_
#define HMCD_MODELS_RANDOM_H_

#include <array>
#include <cstdint>
#include <limits>

namespace hmcd {

// The numbers are part of what a seed means.
enum class Purpose : uint64_t {
  kStart = 0,
  kSampling = 1,
  kStepSizeSearch = 2,
  kPrediction = 3,
  kNewGroup = 4,
  kGenerated = 5,
  kProbe = 6,
};

// A stream of the counter-based generator Philox (Salmon et al. 2011). Streams that differ in any
// argument are independent and cost nothing to make. Each iteration has its own, so a chain's
// generator is no more than its iteration count.
class Random {
 public:
  Random(uint64_t seed, uint64_t chain, Purpose purpose, uint64_t index = 0)
      : key_{seed, chain}, counter_{0, index, static_cast<uint64_t>(purpose), 0} {}

  using result_type = uint64_t;
  static constexpr uint64_t min() { return 0; }
  static constexpr uint64_t max() { return std::numeric_limits<uint64_t>::max(); }
  uint64_t operator()() {
    if (unused_ == 0) Refill();
    return block_[--unused_];
  }

  // Strictly between 0 and 1.
  double Uniform() { return (static_cast<double>((*this)() >> 12) + 0.5) * 0x1p-52; }
  double Uniform(double low, double high) { return low + (high - low) * Uniform(); }
  double Normal();
  double Gamma(double shape);  // Of scale 1.
  double Beta(double a, double b);
  double StudentT(double degrees_of_freedom);
  double Poisson(double mean);
  double Binomial(double trials, double probability);

 private:
  void Refill();

  std::array<uint64_t, 2> key_;
  std::array<uint64_t, 4> counter_;
  std::array<uint64_t, 4> block_{};
  int unused_ = 0;
};

}  // namespace hmcd

#endif  // HMCD_MODELS_RANDOM_H_
