#ifndef HMCD_SERVER_DIAGNOSTICS_SUMS_H_
#define HMCD_SERVER_DIAGNOSTICS_SUMS_H_

#include <span>

// Vector kernels whose results have the same bits on every instruction set.
namespace hmcd::diagnostics {

inline constexpr size_t kLagsPerPass = 8;

// The sum of the differences of `values` from `origin`.
double SumFrom(double origin, std::span<const double> values);

// Subtracts `mean` from `values`, and returns the sum of the squares of what is left.
double SubtractAndSumSquares(double mean, std::span<double> values);

// Adds to sums[k] the sum over i of chain[i] * chain[i + first_lag + k].
void AddLaggedProducts(std::span<const double> chain, size_t first_lag,
                       std::span<double, kLagsPerPass> sums);

}  // namespace hmcd::diagnostics

#endif  // HMCD_SERVER_DIAGNOSTICS_SUMS_H_
