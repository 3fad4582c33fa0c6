#ifndef HMCD_MODELS_FORMULA_DESIGN_H_
#define HMCD_MODELS_FORMULA_DESIGN_H_

#include <algorithm>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/remarks.h"
#include "models/formula/values/factor.h"

namespace hmcd::formula {

struct NamedFactor {
  std::string name;
  Factor factor;
};

// What a column is a product of: a level of each of some factors, and a polynomial in some numbers.
// Such a number is a column of the table, or a function of some that is no polynomial: `log(x)`.
struct Product {
  bool operator==(const Product&) const = default;

  // Within a model matrix a factor has one address, and they ascend by it.
  std::vector<std::shared_ptr<const NamedFactor>> factors = {};
  std::vector<std::string> numbers = {};  // Sorted.
  int degree = 0;
};

struct DesignColumn {
  std::string name;  // R's: "(Intercept)", "woolB:tensionM"; after its predictor's prefix.
  std::string term;  // R's label of the term that it comes from: "wool:tension".
  std::vector<double> values;
  Product product = {};
  size_t predictor = 0;  // In Design::predictors.
};

// What gives one of the family's parameters a value in each row: its offset, and the columns and
// group effects that belong to it.
struct LinearPredictor {
  // As in brms, the mean's names have neither.
  std::string prefix() const { return name.empty() ? "" : name + "_"; }
  std::string suffix() const { return name.empty() ? "" : "_" + name; }

  std::string name = {};  // The parameter's; empty for the mean.
  size_t parameter = 0;
  bool has_intercept = false;       // If so, it is the first of its columns.
  std::vector<double> offset = {};  // Only if its formula has any: their sum.
};

// All the group terms on one grouping factor: `(1 | g) + (0 + x | g)` is one Grouping.
struct Grouping {
  std::string name;  // "Site", "a:b".
  std::vector<std::string> levels;
  std::vector<int32_t> level_of_row;
  // What varies between the levels, named as by brms: "Intercept", "Days", "sigma_Days".
  std::vector<DesignColumn> effects;
  // Cuts `effects` into runs whose members are correlated with each other and with no others.
  std::vector<int> correlated_runs;

  // The NAME and the EFFECT of an effect's parameters, "r_NAME[LEVEL,EFFECT]".
  std::string NameIn(const LinearPredictor& predictor) const {
    return predictor.name.empty() ? name : name + "__" + predictor.name;
  }
  static std::string EffectIn(const LinearPredictor& predictor, const DesignColumn& effect) {
    return effect.name.substr(predictor.prefix().size());
  }
};

// The numbers of a regression. All are finite, and each vector of rows has `rows()` entries, unless
// it is optional and empty.
struct Design {
  std::vector<uint32_t> table_rows;  // The rows of the table that are used, ascending.

  std::string response_name;
  std::vector<double> response;  // For `cbind(successes, failures)`, the successes.
  std::vector<double> trials;    // Only for `cbind`: successes + failures.

  std::vector<LinearPredictor> predictors = {{}};  // The mean's first.
  std::vector<DesignColumn> columns;               // Predictor after predictor.
  std::vector<Grouping> groupings;                 // In order of first mention.

  Remarks remarks;

  size_t rows() const { return table_rows.size(); }
  LinearPredictor& mean() { return predictors[0]; }
  const LinearPredictor& mean() const { return predictors[0]; }
  std::span<const DesignColumn> ColumnsOf(size_t predictor) const {
    return std::ranges::equal_range(columns, predictor, {}, &DesignColumn::predictor);
  }
};

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_DESIGN_H_
