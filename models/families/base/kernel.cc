#include "models/families/base/kernel.h"

#include <algorithm>
#include <numeric>

namespace hmcd::families {

using kernels::kMaxBlockRows;
using kernels::kMaxParameters;

void TunedKernel::Bend(const Block& block, const Values& constants) const {
  for (size_t i = 0; i < block.rows; ++i) {
    const Row<double> row{block.response[i], block.trials == nullptr ? 1 : block.trials[i]};
    block.eta[0][i] = Curvature(row, block.eta[0][i], constants);
  }
}

// A block whose parameters are on their working scales.
struct LinkedKernel::Working {
  Working(const std::vector<Parameter>& its_parameters, const Block& given, const Values& values)
      : parameters(its_parameters), block(given) {
    for (size_t k = 0; k < parameters.size(); ++k) {
      double* eta = block.eta[k];
      if (eta == nullptr) constants[k] = parameters[k].default_link->apply(values[k]);
      is_linked[k] = eta != nullptr && !parameters[k].HasDefaultLink();
      for (size_t i = 0; is_linked[k] && i < block.rows; ++i) {
        const auto [value, slope] = parameters[k].ToWorkingScale(eta[i]);
        eta[i] = value;
        arrays[k][i] = slope;
      }
    }
  }

  void GiveConstantsArrays() {
    for (size_t k = 0; k < parameters.size(); ++k) {
      if (block.eta[k] == nullptr)
        std::fill_n(block.eta[k] = arrays[k], kernels::PaddedRows(block.rows), constants[k]);
    }
  }

  // The chain rule.
  void MultiplyByLinks() {
    for (size_t k = 0; k < parameters.size(); ++k) {
      for (size_t i = 0; is_linked[k] && i < block.rows; ++i) block.eta[k][i] *= arrays[k][i];
    }
  }

  alignas(64) double arrays[kMaxParameters][kMaxBlockRows];  // A link's slopes, or a constant.
  const std::vector<Parameter>& parameters;
  Block block;
  Values constants = {};
  bool is_linked[kMaxParameters] = {};
};

void LinkedKernel::Add(const Block& block, const Values& constants, Tally& tally) const {
  Working working(parameters_, block, constants);
  if (std::ranges::count(block.eta, nullptr) == kMaxParameters - 1) {
    AddForMu(block, working.constants, tally);
  } else {
    working.GiveConstantsArrays();
    AddForAll(working.block, tally);
    for (size_t k = 0; k < parameters_.size(); ++k) {
      if (block.eta[k] == nullptr)
        tally.extras[k][0] += std::reduce(working.arrays[k], working.arrays[k] + block.rows);
    }
  }
  working.MultiplyByLinks();
}

void LinkedKernel::Bend(const Block& block, const Values& constants) const {
  Working working(parameters_, block, constants);
  working.GiveConstantsArrays();
  BendAll(working.block);
  working.MultiplyByLinks();
  working.MultiplyByLinks();
}

}  // namespace hmcd::families
