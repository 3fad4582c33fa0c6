#ifndef HMCD_VARIABLE_H_
#define HMCD_VARIABLE_H_

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <numbers>
#include <string>
#include <vector>

namespace hmcd {

// A number, or an array whose last index runs fastest. Users see `b[2,3]`, counted from 1.
struct Variable {
  std::string name;
  std::vector<size_t> shape = {};
  // The open interval of a parameter.
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();
};

// The random numbers of one draw, by SplitMix64 (Steele, Lea & Flood 2014). It suits the standard
// library's distributions too, whose output differs between compilers.
class Generator {
 public:
  using result_type = uint64_t;

  explicit Generator(uint64_t seed) : state_(seed) {}

  static constexpr uint64_t min() { return 0; }
  static constexpr uint64_t max() { return std::numeric_limits<uint64_t>::max(); }
  uint64_t operator()() {
    uint64_t bits = state_ += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
  }

  // Strictly between 0 and 1.
  double Uniform() { return (static_cast<double>((*this)() >> 12) + 0.5) * 0x1p-52; }
  double Normal() {
    const double radius = std::sqrt(-2 * std::log(Uniform()));
    return radius * std::cos(2 * std::numbers::pi * Uniform());
  }

 private:
  uint64_t state_;
};

}  // namespace hmcd

#endif  // HMCD_VARIABLE_H_
