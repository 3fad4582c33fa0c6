#ifndef HMCD_MODELS_TERMS_RECODING_H_
#define HMCD_MODELS_TERMS_RECODING_H_

#include <span>
#include <vector>

#include "models/terms/layout.h"

namespace hmcd::regression {

// Some parameters that are sampled in one form and reported in another: an intercept and gaps as
// thresholds, or partial correlations as correlations.
struct Recoding {
  // In place, among all the parameters.
  void ToReported(std::span<double> parameters) const { Apply(to_reported, parameters); }
  void ToSampled(std::span<double> parameters) const { Apply(to_sampled, parameters); }

  using Function = void (*)(std::span<double> own);
  void Apply(Function function, std::span<double> parameters) const;

  std::vector<size_t> indices;
  Function to_reported;
  Function to_sampled;
};

std::vector<Recoding> RecodingsOf(const Layout& layout);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_TERMS_RECODING_H_
