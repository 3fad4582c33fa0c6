#include "models/regression/likelihood.h"

#include <algorithm>

namespace hmcd::regression {

Likelihood::Likelihood(const Problem& problem)
    : problem_(problem),
      pass_(problem.rows, *problem.kernel, problem.layout.latents),
      slopes_(problem.layout.joint.parameters.size()) {}

double Likelihood::Evaluate(std::span<const double> latent, Values constants,
                            std::span<double> latent_gradient, std::span<double> hyper_gradient) {
  const auto [value, factor] = problem_.kernel->Conclude(
      pass_.Run(latent, constants, latent_gradient, slopes_), constants, slopes_);
  if (factor != 1) {
    for (double& slope : latent_gradient) slope *= factor;
  }
  for (size_t h = 0; const size_t k : problem_.layout.constants) hyper_gradient[h++] = slopes_[k];
  return value;
}

void Likelihood::EvaluateBatch(std::span<const double> latents, std::span<const Values> constants,
                               std::span<double> values) {
  kernels::Sums sums[kernels::kBatchSize];
  pass_.RunBatch(latents, constants, sums);
  for (size_t i = 0; i < values.size(); ++i)
    values[i] = problem_.kernel->Conclude(sums[i], constants[i], slopes_).value;
}

void Likelihood::Curvatures(std::span<const double> latent, Values constants, RowValues& curvatures,
                            Values shifts) const {
  const std::vector<PredictorLayout>& predictors = problem_.layout.predictors;
  pass_.ForEachBlock(latent, [&](const kernels::Block& block) {
    for (size_t k = 0; k < shifts.size(); ++k) {
      for (double& eta : std::span(block.eta[predictors[k].parameter], block.rows))
        eta += shifts[k];
    }
    problem_.kernel->Bend(block, constants);
    for (size_t k = 0; k < predictors.size(); ++k)
      std::copy_n(block.eta[predictors[k].parameter], block.rows, &curvatures[k][block.first]);
  });
}

double Likelihood::CommonCurvature(Values constants) const {
  double eta = 0;
  double* const etas[] = {&eta};
  problem_.kernel->Bend({etas, &constants[1], nullptr, 1}, constants);
  return eta;
}

}  // namespace hmcd::regression
