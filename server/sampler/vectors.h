#ifndef HMCD_SERVER_SAMPLER_VECTORS_H_
#define HMCD_SERVER_SAMPLER_VECTORS_H_

#include <span>
#include <vector>

namespace hmcd::sampler {

using Vector = std::vector<double>;

// The sum of term(0), …, term(count − 1), in four interleaved parts that can be added at once.
template <typename Term>
double Sum(size_t count, const Term& term) {
  double parts[4] = {};
  size_t i = 0;
  for (; i + 4 <= count; i += 4) {
    for (size_t lane = 0; lane < 4; ++lane) parts[lane] += term(i + lane);
  }
  for (; i < count; ++i) parts[0] += term(i);
  return (parts[0] + parts[2]) + (parts[1] + parts[3]);
}

inline double Dot(std::span<const double> a, std::span<const double> b) {
  return Sum(a.size(), [&](size_t i) { return a[i] * b[i]; });
}

// y += factor · x.
inline void AddScaled(double factor, std::span<const double> x, std::span<double> y) {
  for (size_t i = 0; i < x.size(); ++i) y[i] += factor * x[i];
}

}  // namespace hmcd::sampler

#endif  // HMCD_SERVER_SAMPLER_VECTORS_H_
