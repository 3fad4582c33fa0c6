#ifndef HMCD_MODELS_FAMILIES_BASE_KERNEL_H_
#define HMCD_MODELS_FAMILIES_BASE_KERNEL_H_

#include <span>

#include "models/families/base/family.h"
#include "models/kernels/pass.h"

namespace hmcd::families {

using kernels::Block;
using kernels::Sums;
using kernels::Tally;

// A log likelihood, as a pass over the rows computes it. Immutable.
class Kernel : public kernels::Loss {
 public:
  struct Outcome {
    double value;              // Up to a constant.
    double latent_factor = 1;  // Turns the pass's gradient into the likelihood's.
  };
  // `slopes` come from the pass, and end as those in each constant, on its working scale.
  virtual Outcome Conclude(const Sums& sums, Values /*constants*/,
                           std::span<double> /*slopes*/) const {
    return {sums.terms};
  }

  // Replaces each η by how sharply its row's term bends in it, which is never negative.
  virtual void Bend(const Block& block, Values constants) const = 0;
};

// The base of those that are written by hand.
class TunedKernel : public Kernel {
 public:
  void Bend(const Block& block, Values constants) const final {
    for (size_t i = 0; i < block.rows; ++i) {
      const Row<double> row{block.response[i], block.trials == nullptr ? 1 : block.trials[i]};
      block.eta[0][i] = Curvature(row, block.eta[0][i], constants);
    }
  }

 private:
  virtual double Curvature(Row<double> row, double eta, Values constants) const = 0;
};

}  // namespace hmcd::families

#endif  // HMCD_MODELS_FAMILIES_BASE_KERNEL_H_
