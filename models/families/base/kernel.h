#ifndef HMCD_MODELS_FAMILIES_BASE_KERNEL_H_
#define HMCD_MODELS_FAMILIES_BASE_KERNEL_H_

#include <vector>

#include "models/families/base/family.h"
#include "models/kernels/pass.h"

namespace hmcd::families {

using kernels::Block;
using kernels::Sums;
using kernels::Tally;

// A family's log likelihood, as a pass over the rows computes it. Immutable.
class Kernel : public kernels::Loss {
 public:
  struct Outcome {
    double value;              // Up to a constant.
    double latent_factor = 1;  // Turns the pass's gradient into the likelihood's.
    Values slopes = {};        // In each constant, on its working scale.
  };
  virtual Outcome Conclude(const Sums& sums, const Values& /*constants*/) const {
    return {sums.terms, 1, sums.extras};
  }

  // Replaces each η by how sharply its row's term bends in it, which is never negative.
  virtual void Bend(const Block& block, const Values& constants) const = 0;
};

// The base of those that are written by hand.
class TunedKernel : public Kernel {
 public:
  void Bend(const Block& block, const Values& constants) const final;

 private:
  virtual double Curvature(Row<double> row, double eta, const Values& constants) const = 0;
};

// The base of those that follow from a log density. It takes care of the links, so that they
// needn't be compiled with each family.
class LinkedKernel : public Kernel {
 public:
  explicit LinkedKernel(const Family& family) : parameters_(family.parameters) {}

  void Add(const Block& block, const Values& constants, Tally& tally) const final;
  // A link's own bend is left out, as in Fisher scoring.
  void Bend(const Block& block, const Values& constants) const final;

 private:
  struct Working;

  // These have all parameters on their working scales. In the first, only mu has an array; it adds
  // the slopes in the others to the tally's extras. In the rest, all have one.
  virtual void AddForMu(const Block& block, const Values& constants, Tally& tally) const = 0;
  virtual void AddForAll(const Block& block, Tally& tally) const = 0;
  virtual void BendAll(const Block& block) const = 0;

  std::vector<Parameter> parameters_;
};

}  // namespace hmcd::families

#endif  // HMCD_MODELS_FAMILIES_BASE_KERNEL_H_
