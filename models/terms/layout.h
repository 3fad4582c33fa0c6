#ifndef HMCD_MODELS_TERMS_LAYOUT_H_
#define HMCD_MODELS_TERMS_LAYOUT_H_

#include <span>
#include <string>
#include <vector>

#include "models/families/base/family.h"
#include "models/families/modifiers/joint.h"
#include "models/formula/design.h"
#include "models/model.h"

// A regression's unknowns fall in two parts.
//   latent:  the coefficients, then each grouping's effects, level by level. Given the rest, their
//            posterior is nearly Gaussian.
//   hyper:   the family's constants on their working scales, then for each grouping its log sds
//            and the inverse tanh of its partial correlations, then the log sds of smooths and the
//            log scales of horseshoes.
// A position has a coordinate for each, in that order. The parameters are in the order that reads
// best: the coefficients, the constants, each grouping's sds, correlations and effects, and the
// other scales.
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
  size_t parameter;  // Among those of the Joint.
  size_t begin, end;
  bool has_intercept;  // At `begin`.
};

// Coefficients that are independent normals, with sds that follow from some hyperparameters.
struct ShrunkLayout {
  bool is_horseshoe() const { return slab_scale > 0; }
  size_t hypers() const { return is_horseshoe() ? 2 + coefficients.size() : 1; }

  std::string name;  // Of a smooth's sd; or what a horseshoe's names end with.
  std::vector<size_t> coefficients;
  // A smooth has its sd. A horseshoe has the global scale, the slab's variance in units of
  // `slab_scale`², and each coefficient's local scale.
  size_t first_hyper = 0;
  double slab_scale = 0;
};

struct Layout {
  // There is one family for each response, or one for all.
  Layout(const formula::Design& design, std::span<const Family> families);
  // Its hyperparameters come after all that there are.
  void Add(ShrunkLayout part);

  size_t dimension() const { return latents + hypers; }
  // That of the first response.
  const Family& family() const { return joint.parts[0].family; }
  const families::Parameter& Predicted(size_t predictor) const {
    return joint.parameters[predictors[predictor].parameter];
  }
  const families::Parameter& Constant(size_t hyper) const {
    return joint.parameters[constants[hyper]];
  }
  const Family& FamilyOf(const families::Parameter& parameter) const {
    return joint.parts[parameter.response].family;
  }
  bool IsIntercept(size_t coefficient) const;
  bool IsShrunk(size_t coefficient) const;
  // Whether some η gives a parameter a value that it can't have. The mode may then lie on that
  // edge, and the posterior be nothing like its Laplace approximation.
  bool HasBoundedLink() const;
  bool HasHorseshoe() const { return !shrunk.empty() && shrunk.back().is_horseshoe(); }
  // Whether the first hyperparameter is a scale such as sigma.
  bool HasConstantScale() const { return !constants.empty() && Constant(0).is_scale; }
  // Whether the paper samples log sigma², as it does in the linear model, or log sigma.
  bool SamplesLogVariance() const { return HasConstantScale() && groups.empty(); }
  // The parameter that each hyperparameter stands for.
  std::vector<size_t> HyperParameters() const;
  // Those that a parameter has whatever its prior. A threshold's are those of its gap.
  Bounds BoundsOf(size_t parameter) const;

  families::Joint joint;
  // Whether there is one response, with no modifier, and only mu has a predictor, with its default
  // link.
  bool is_simple = false;
  std::vector<PredictorLayout> predictors;
  std::vector<size_t> constants;  // The parameters that have no predictor, and aren't fixed.
  size_t coefficients = 0;
  size_t latents = 0;
  size_t hypers = 0;
  std::vector<GroupLayout> groups;
  std::vector<ShrunkLayout> shrunk;  // The smooths first.
};

// An ordinal response's first threshold is minus the intercept, and each constant of `gaps` is the
// way to the next.
struct Thresholds {
  size_t intercept;
  std::vector<size_t> gaps;  // Among the hyperparameters.
};
std::vector<Thresholds> ThresholdsOf(const Layout& layout);

std::vector<std::string> CoordinateNames(const std::vector<ParameterDescription>& parameters,
                                         const Layout& layout);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_TERMS_LAYOUT_H_
