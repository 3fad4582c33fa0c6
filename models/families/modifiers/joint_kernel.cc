#include "models/families/modifiers/joint_kernel.h"

#include <algorithm>

#define HWY_TARGET_INCLUDE "models/families/modifiers/joint_kernel.cc"
#include "models/families/base/numbers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

// Adds the first `count` of `array` to the lanes of `sum`.
HWY_INLINE Pack Sum(Pack sum, const double* array, size_t count) {
  size_t i = 0;
  for (; i + hn::Lanes(kTag) <= count; i += hn::Lanes(kTag)) sum = sum + At(array, i);
  return i < count ? sum + Select(hn::FirstN(kTag, count - i), At(array, i), 0) : sum;
}

class JointKernel final : public Kernel {
 public:
  JointKernel(Joint joint, std::vector<formula::RowData<std::vector<double>>> data)
      : joint_(std::move(joint)), data_(std::move(data)) {
    parameters = joint_.parameters.size();
    scratch_arrays = kArraysEach * parameters;
    for (auto& columns : data_) {
      columns = columns.Map([](std::vector<double> column) {
        if (!column.empty()) column.resize(kernels::PaddedRows(column.size()), column.back());
        return column;
      });
    }
  }

  void Add(const Block& block, Values constants, Tally& tally) const override {
    Working working(*this, block, constants);
    working.Evaluate();
    Put(Sum(At(tally.terms, 0), working.values, block.rows), tally.terms, 0);
    for (size_t k = 0; k < parameters; ++k) {
      if (joint_.parameters[k].fixed) continue;
      double* slopes = block.eta[k] != nullptr ? block.eta[k] : working.slopes[k];
      working.TimesLink(k, working.slopes[k], slopes);
      if (block.eta[k] == nullptr)
        tally.slopes[k] += Total(Sum({All(0)}, slopes, block.rows).lanes);
    }
  }

  // By central differences of the slopes on the working scale, which serve all modifiers alike. A
  // link's own bend is left out, as in Fisher scoring. Where the log density bends upwards, that
  // counts as a bend too, which keeps Newton's steps short.
  void Bend(const Block& block, Values constants) const override {
    Working working(*this, block, constants);
    alignas(64) double centres[kMaxBlockRows], steps[kMaxBlockRows];
    for (size_t k = 0; k < parameters; ++k) {
      if (block.eta[k] == nullptr) continue;
      const auto& [family, first] = joint_.parts[joint_.parameters[k].response];
      double *at = working.at[k], *bends = working.Array(k, kBends);
      for (size_t i = 0; i < block.rows; i += hn::Lanes(kTag)) {
        const Pack unit =
            k == first && family.HasScale() ? Exp(At(working.at[k + 1], i)) : Pack{All(1)};
        const Pack centre = At(at, i), step = kDifference * unit + 1e-12 * Abs(centre);
        Put(centre, centres, i);
        Put((centre + step) - centre, steps, i);
        Put(centre + step, at, i);
      }
      working.Evaluate();
      for (size_t i = 0; i < block.rows; i += hn::Lanes(kTag)) {
        Put(At(working.slopes[k], i), bends, i);
        Put(At(centres, i) - At(steps, i), at, i);
      }
      working.Evaluate();
      for (size_t i = 0; i < block.rows; i += hn::Lanes(kTag)) {
        Put(Abs(At(bends, i) - At(working.slopes[k], i)) / (2 * At(steps, i)), bends, i);
        Put(At(centres, i), at, i);
      }
    }
    for (size_t k = 0; k < parameters; ++k) {
      if (block.eta[k] == nullptr) continue;
      working.TimesLink(k, working.Array(k, kBends), block.eta[k]);
      working.TimesLink(k, block.eta[k], block.eta[k]);
    }
  }

 private:
  static constexpr double kDifference = 1e-4;
  enum Use { kConstant, kLinkSlopes, kSlopes, kBends, kArraysEach };

  // A block whose parameters all have arrays, on their working scales.
  struct Working {
    Working(const JointKernel& kernel, const Block& its_block, Values constants)  // NOLINT(*-init)
        : joint(kernel.joint_), block(its_block) {
      for (size_t k = 0; k < kernel.parameters; ++k) {
        const Parameter& parameter = joint.parameters[k];
        varies[k] = block.eta[k] != nullptr;
        at[k] = varies[k] ? block.eta[k] : Array(k, kConstant);
        slopes[k] = Array(k, kSlopes);
        is_linked[k] = varies[k] && !parameter.HasDefaultLink();
        if (!varies[k])
          Fill(std::max(parameter.default_link->apply(constants[k]), -kCertain), at[k]);
        if (is_linked[k])
          Relink(*parameter.link, *parameter.default_link, block.rows, at[k],
                 Array(k, kLinkSlopes));
      }
      for (size_t r = 0; r < joint.parts.size(); ++r) {
        data[r] = kernel.data_[r].Map([this](const std::vector<double>& column) {
          return column.empty() ? nullptr : column.data() + block.first;
        });
        if (data[r].se == nullptr) continue;
        const size_t k = joint.parts[r].first + 1;
        if (!is_linked[k]) Fill(1, Array(k, kLinkSlopes));
        AddStandardErrors(data[r].se, block.rows, at[k], Array(k, kLinkSlopes));
        varies[k] = is_linked[k] = true;
      }
    }

    double* Array(size_t k, Use use) const {
      return block.scratch + (use * joint.parameters.size() + k) * kMaxBlockRows;
    }

    void Fill(double value, double* array) const {
      for (size_t i = 0; i < block.rows; i += hn::Lanes(kTag)) Put({All(value)}, array, i);
    }

    void Evaluate() {
      joint.LogDensities({data, joint.parts.size()}, block.rows, at, varies, {values, slopes});
    }

    // The chain rule. The padding gets zeros.
    void TimesLink(size_t k, const double* from, double* to) const {
      const double* factors = is_linked[k] ? Array(k, kLinkSlopes) : nullptr;
      size_t i = 0;
      for (; i < block.rows; i += hn::Lanes(kTag)) {
        const Pack x = factors != nullptr ? At(from, i) * At(factors, i) : At(from, i);
        Put(Select(hn::FirstN(kTag, block.rows - i), x, 0), to, i);
      }
      for (; i < kernels::PaddedRows(block.rows); i += hn::Lanes(kTag)) Put({All(0)}, to, i);
    }

    alignas(64) double values[kMaxBlockRows];
    const Joint& joint;
    const Block& block;
    union {
      RowData data[kMaxResponses];  // In a union, so that those not in use aren't cleared.
    };
    double *at[kMaxJointParameters], *slopes[kMaxJointParameters];
    bool varies[kMaxJointParameters], is_linked[kMaxJointParameters];
  };

  Joint joint_;
  std::vector<formula::RowData<std::vector<double>>> data_;
};

std::unique_ptr<Kernel> NewJointKernel(Joint& joint,
                                       std::vector<formula::RowData<std::vector<double>>>& data) {
  return std::make_unique<JointKernel>(std::move(joint), std::move(data));
}

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hmcd::families {

HWY_EXPORT(NewJointKernel);

std::unique_ptr<Kernel> NewKernel(Joint joint,
                                  std::vector<formula::RowData<std::vector<double>>> data) {
  return HWY_DYNAMIC_DISPATCH(NewJointKernel)(joint, data);
}

}  // namespace hmcd::families
#endif
