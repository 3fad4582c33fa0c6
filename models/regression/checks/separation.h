#ifndef HMCD_MODELS_REGRESSION_CHECKS_SEPARATION_H_
#define HMCD_MODELS_REGRESSION_CHECKS_SEPARATION_H_

#include <string>
#include <vector>

#include "models/formula/design.h"
#include "models/formula/response_kind.h"
#include "models/terms/layout.h"

namespace hmcd::regression {

// Columns of a mean whose coefficients the likelihood of a discrete response would send to
// infinity together, perhaps with the intercept.
struct Separation {
  std::vector<size_t> columns;
  bool is_of_counts = false;
  size_t predictor = 0;
  std::string cell = {};  // If the rows are those of one: `"a" is "lo" and "b" is "p"`.
};

// Finds those of one column, of a factor's level and of an interaction's cell; no other
// combinations.
std::vector<Separation> FindSeparations(const formula::Design& design, const Layout& layout);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_CHECKS_SEPARATION_H_
