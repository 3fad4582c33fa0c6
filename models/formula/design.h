#ifndef HMCD_MODELS_FORMULA_DESIGN_H_
#define HMCD_MODELS_FORMULA_DESIGN_H_

#include <algorithm>
#include <cstdint>
#include <map>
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

// What a column is a product of: a level or a contrast of each of some factors, and a polynomial in
// some numbers. Such a number is a column of the table, or a function of some that is no
// polynomial: `log(x)`.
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
  // A smooth is a few free columns, such as "bs_sx_1", and then penalised ones, "s_sx_1[1]", whose
  // coefficients are independent normals. Their product is no polynomial, and has degree 0.
  enum Role { kOrdinary, kFreePartOfSmooth, kPenalised } role = kOrdinary;
  std::string sd = {};  // Of the penalised ones, the name of the sd that they share: "sds_sx_1".
};

// What gives one of a family's parameters a value in each row: its offset, and the columns and
// group effects that belong to it.
struct LinearPredictor {
  // As in brms, the names of a lone response's mean have neither.
  std::string prefix() const { return name.empty() ? "" : name + "_"; }
  std::string suffix() const { return name.empty() ? "" : "_" + name; }

  // "", "sigma", "muparttime"; among several responses, "women" and "sigma_women".
  std::string name = {};
  // Among those of its response's family. A nominal response has one for each category but the
  // first.
  size_t parameter = 0;
  size_t response = 0;
  bool has_intercept = false;  // If so, it is the first of its columns.
  // It was written as in 0 + Intercept + x, which to priors makes it a coefficient like the others.
  bool intercept_is_ordinary = false;
  std::vector<double> offset = {};  // Only if its formula has any: their sum.
};

// What each row says of one response. A column is empty if the formula doesn't give it.
template <typename Column>
struct RowData {
  template <typename Function>
  auto Map(const Function& f) const -> RowData<decltype(f(Column{}))> {
    return {f(y), f(trials), f(weights), f(se), f(low), f(high), f(lower), f(upper)};
  }

  Column y = {};  // Of trials, the successes. Categories count from 0.
  Column trials = {};
  Column weights = {};
  Column se = {};
  // A censored response is over `low` and at most `high`, which are NaN in the other rows. Only
  // responses over `lower` and at most `upper` can be observed; the first range lies within this.
  // An end that excludes no response of its kind is infinite.
  Column low = {}, high = {};
  Column lower = {}, upper = {};
};

struct Response : RowData<std::vector<double>> {
  std::string name = {};  // As the formula spells it.
  std::string tag = {};   // Only among several responses: what stands for it in parameters' names.
  std::vector<std::string> categories = {};  // If it is ordinal or nominal.
  // Values that the formula gives parameters, by their place in the family: `nu = 4`. With se(),
  // sigma is 0 unless it is asked for.
  std::map<size_t, double> fixed = {};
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

// The numbers of a regression. All but ends of ranges are finite, and each vector of rows has
// `rows()` entries, unless it is optional and empty.
struct Design {
  std::vector<uint32_t> table_rows;  // The rows of the table that are used, ascending.

  std::vector<Response> responses = {{}};
  bool correlated_residuals = false;
  std::vector<LinearPredictor> predictors = {{}};  // Response after response, each mean first.
  std::vector<DesignColumn> columns;               // Predictor after predictor.
  std::vector<Grouping> groupings;                 // In order of first mention.

  Remarks remarks;

  size_t rows() const { return table_rows.size(); }
  Response& response() { return responses[0]; }
  const Response& response() const { return responses[0]; }
  LinearPredictor& mean() { return predictors[0]; }
  const LinearPredictor& mean() const { return predictors[0]; }
  std::span<const DesignColumn> ColumnsOf(size_t predictor) const {
    return std::ranges::equal_range(columns, predictor, {}, &DesignColumn::predictor);
  }
};

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_DESIGN_H_
