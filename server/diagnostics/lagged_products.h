#ifndef HMCD_SERVER_DIAGNOSTICS_LAGGED_PRODUCTS_H_
#define HMCD_SERVER_DIAGNOSTICS_LAGGED_PRODUCTS_H_

#include <span>

namespace hmcd::diagnostics {

inline constexpr size_t kLagsPerPass = 8;

// Adds to sums[k] the sum over i of chain[i] * chain[i + first_lag + k]. The bits are the same on
// every vector instruction set.
void AddLaggedProducts(std::span<const double> chain, size_t first_lag,
                       std::span<double, kLagsPerPass> sums);

}  // namespace hmcd::diagnostics

#endif  // HMCD_SERVER_DIAGNOSTICS_LAGGED_PRODUCTS_H_
