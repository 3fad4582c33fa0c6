#ifndef HMCD_MODELS_TERMS_LAYOUT_H_
#define HMCD_MODELS_TERMS_LAYOUT_H_

#include <string>
#include <vector>

#include "models/families/base/family.h"
#include "models/formula/design.h"
#include "models/model.h"

// A regression's unknowns fall in two parts.
//   latent:  the coefficients, then each grouping's effects, level by level. Given the rest, their
//            posterior is nearly Gaussian.
//   hyper:   the family's constants on their working scales, then for each grouping its log sds
//            and the inverse tanh of its partial correlations.
// A position has a coordinate for each, in that order. The parameters are in the order that reads
// best: the coefficients, the constants, and each grouping's sds, correlations and effects.
namespace hmcd::regression {

using families::Family;

// The most effects that may vary by one grouping factor.
inline constexpr int kMaxEffects = 64;

struct GroupLayout {
  // Two effects, column < row, of the run of correlated effects that starts at `run_begin`.
  struct Pair {
    size_t row, column, run_begin, run_size;
  };

  size_t size() const { return levels * effects; }
  size_t hypers() const { return effects + pairs.size(); }
  size_t first_effect_parameter() const { return first_parameter + hypers(); }
  // The effect that the grouping's hyperparameter is the sd of, or the first that it correlates.
  size_t EffectOf(size_t hyper) const {
    return hyper < effects ? hyper : pairs[hyper - effects].column;
  }

  size_t levels = 0;
  size_t effects = 0;
  std::vector<Pair> pairs;  // Row by row.
  size_t first_latent = 0;
  size_t first_hyper = 0;
  size_t first_parameter = 0;
};

// A linear predictor's coefficients are those from `begin` up to `end`.
struct PredictorLayout {
  size_t parameter;  // The family's.
  size_t begin, end;
  bool has_intercept;  // At `begin`.
};

struct Layout {
  Layout(const formula::Design& design, Family its_family);

  size_t dimension() const { return latents + hypers; }
  const families::Parameter& Constant(size_t hyper) const {
    return family.parameters[constants[hyper]];
  }
  bool IsIntercept(size_t coefficient) const;
  // Whether the first hyperparameter is a scale such as sigma.
  bool HasConstantScale() const { return !constants.empty() && Constant(0).is_scale; }
  // Whether the paper samples log sigma², as it does in the linear model, or log sigma.
  bool SamplesLogVariance() const { return HasConstantScale() && groups.empty(); }
  // Whether only mu has a predictor, with its default link.
  bool IsSimple() const { return predictors.size() == 1 && family.parameters[0].HasDefaultLink(); }
  // The parameter that each hyperparameter stands for.
  std::vector<size_t> HyperParameters() const;

  Family family;
  std::vector<PredictorLayout> predictors;
  std::vector<size_t> constants;  // The family's parameters that have no predictor.
  size_t coefficients = 0;
  size_t latents = 0;
  size_t hypers = 0;
  std::vector<GroupLayout> groups;
};

std::vector<std::string> CoordinateNames(const std::vector<ParameterDescription>& parameters,
                                         const Layout& layout);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_TERMS_LAYOUT_H_
