#ifndef HMCD_MODELS_FORMULA_FORMULA_H_
#define HMCD_MODELS_FORMULA_FORMULA_H_

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "models/formula/design.h"
#include "models/formula/response_kind.h"
#include "models/formula/syntax/limits.h"
#include "models/table/table.h"

namespace hmcd::formula {

// What the formula has to know of a response's family.
struct FamilyOptions {
  ResponseKind kind = ResponseKind::kReal;
  std::string name = {};
  std::vector<std::string> parameters = {"mu"};  // The mean first.
  bool takes_bounds = true;                      // cens() and trunc().
  bool takes_se = true;                          // Its second parameter is then sigma.
  bool takes_rescor = true;
};

struct DesignOptions {
  std::vector<FamilyOptions> families = {{}};  // One for each response, or one for all.
  // By column: its levels in order, or just the first, the baseline. The column becomes a factor.
  std::map<std::string, std::vector<std::string>> levels = {};
  // By column, or under "" for all other factors: "treatment", "sum", "helmert", "poly" or "sdif".
  std::map<std::string, std::string> contrasts = {};
  // If false, a table that lacks a response gives a design in which its `y` is empty.
  bool needs_response = true;
};

// How a design was made, frozen: the levels of factors, and the constants of scale(), poly() and
// splines.
class Recipe {
 public:
  struct Steps;
  explicit Recipe(std::shared_ptr<const Steps> steps) : steps_(std::move(steps)) {}

  // The same columns and groupings for new rows, without a response. Rows with a missing cell are
  // left out. Groups that the fit didn't see are appended to their grouping's `levels`; a new level
  // of any other factor is an error. The table must give what se() and trunc() read, and may give
  // trials.
  absl::StatusOr<Design> Apply(const table::Table& table,
                               size_t max_cells = Limits().design_cells) const;

 private:
  std::shared_ptr<const Steps> steps_;
};

struct DesignAndRecipe {
  Design design;
  Recipe recipe;
};

// A model formula in the language of R, lme4 and brms: "y | weights(w) ~ x, sigma ~ z, nu = 4".
class Formula {
 public:
  static absl::StatusOr<Formula> Parse(absl::string_view text, const Limits& limits = {});

  // False only if the formula cannot be referring to a column of this name.
  bool MayUse(absl::string_view column) const;

  // Whether it makes a factor or groups of that column, whatever that holds.
  bool MakesCategoryOf(absl::string_view column) const;

  // The columns are those of R's model.matrix, except that constant ones other than the intercept
  // are dropped, with a note, unless the formula has no intercept and they aren't zero.
  absl::StatusOr<DesignAndRecipe> Build(const table::Table& table,
                                        const DesignOptions& options) const;

 private:
  struct Parsed;
  explicit Formula(std::shared_ptr<const Parsed> parsed) : parsed_(std::move(parsed)) {}

  std::shared_ptr<const Parsed> parsed_;
};

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_FORMULA_H_
