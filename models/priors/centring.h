#ifndef HMCD_MODELS_PRIORS_CENTRING_H_
#define HMCD_MODELS_PRIORS_CENTRING_H_

#include <vector>

#include "base/remarks.h"
#include "models/formula/design.h"
#include "models/priors/prior_choices.h"
#include "models/terms/triangular_map.h"

// Adding a constant to x adds to the column x:f a multiple of f, and to x² multiples of x and 1. So
// what is left of a column, once its regression on those of lower degree is taken out, doesn't
// depend on the origin of x. The default priors are on the coefficients of such *centred* columns,
// which are also what the sampler works with.
namespace hmcd::regression {

struct Centring {
  // That of a design which is left as it is.
  explicit Centring(const formula::Design& design) : effects(design.groupings.size()) {}

  // Centres the design's columns, but not against the intercept, which Problem does for every
  // design. A coefficient with bounds, a constant or a horseshoe stays as it is reported.
  void CentreColumns(const Choices& choices, formula::Design& design, Remarks& remarks);

  // Centres each run of correlated effects that isn't centred yet and has no prior of the user's.
  void CentreEffects(const Choices& choices, const Layout& layout, formula::Design& design,
                     Remarks& remarks);

  TriangularMap coefficients;
  std::vector<TriangularMap> effects;  // For each grouping, of one level's effects.
};

// Whether the sds and correlations as reported have digits enough to stand for the centred ones.
bool CanReportCovariance(formula::Grouping grouping);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_PRIORS_CENTRING_H_
