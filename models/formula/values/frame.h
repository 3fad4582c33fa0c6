#ifndef HMCD_MODELS_FORMULA_VALUES_FRAME_H_
#define HMCD_MODELS_FORMULA_VALUES_FRAME_H_

#include <cstdint>
#include <map>
#include <memory>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "base/remarks.h"
#include "models/formula/algebra/column_index.h"
#include "models/formula/algebra/terms.h"
#include "models/formula/syntax/contrast_names.h"
#include "models/formula/syntax/limits.h"
#include "models/formula/syntax/syntax.h"
#include "models/formula/values/read_column.h"
#include "models/formula/values/rows.h"
#include "models/formula/values/transforms.h"
#include "models/formula/values/value.h"

namespace hmcd::formula {

// The groups of an interaction such as `a:b`.
struct Combinations {
  std::vector<std::string> names;
  std::map<std::vector<int32_t>, int32_t> by_codes;  // From the factors' codes to `names`.
};

struct BSplines;
struct Smooth;

// All that a fit learns from its rows, by the part of the formula that learns it. An entry is made
// when it is first needed, so new rows find every one in place.
struct Frozen {
  std::map<const Node*, ColumnForm> columns;
  std::map<const Node*, std::vector<std::string>> levels;
  std::map<const Node*, std::vector<std::string>> chosen_levels;  // By factor() and relevel().
  std::map<std::pair<const Node*, size_t>, Scaling> scalings;     // By call and column.
  std::map<const Node*, OrthogonalPolynomials> polynomials;
  std::map<const Node*, Contrasts> contrasts;
  std::map<const Node*, std::shared_ptr<const BSplines>> splines;
  std::map<const Node*, std::shared_ptr<const Smooth>> smooths;
  std::map<const Terms*, std::vector<bool>> kept_columns;
  std::map<const GroupTerms*, Combinations> combinations;
  bool is_complete = false;  // The fit is over.
};

// The rows that a design is made from, as R's model frame, and the state of its making.
class Frame {
 public:
  // Takes the rows that are complete in the columns that `names` refer to.
  static absl::StatusOr<Frame> Open(const ColumnIndex& columns, std::span<const Node* const> names,
                                    const Limits& limits, Frozen frozen);

  // `levels` must outlive the frame.
  absl::Status GiveLevels(absl::string_view column, const std::vector<std::string>& levels);

  // An empty `column` stands for all others.
  absl::Status GiveContrasts(absl::string_view column, absl::string_view name);
  // Those of a factor: from C(), else as given, else R's default.
  Contrasts ContrastsOf(const Node& variable);
  // Notes the columns whose given contrasts ContrastsOf never came to.
  void NoteUnusedContrasts();

  // A frame of just these rows of the table, in which the columns of `expression` must have cells.
  absl::StatusOr<Frame> Part(std::vector<uint32_t> indices, const Node& expression) const;

  const Rows& rows() const { return rows_; }
  Frozen& frozen() { return frozen_; }
  Remarks& remarks() { return remarks_; }

  bool is_subset() const { return !columns_.table().origins.empty(); }

  // Adds a note once, and not for new rows.
  void NoteAtFit(std::string note);

  absl::StatusOr<Value> Read(const Node& name);

  // Takes back the warnings with `code` that came with the columns of `expression`.
  void WithdrawWarnings(const Node& expression, absl::string_view code);

  // Gives `factor` the levels that `variable` had at the fit, followed by any new ones.
  Factor Freeze(const Node& variable, Factor factor);

  // Warns if the rows are a subset, and `factor` has another baseline in the whole table.
  void CheckBaseline(const Node& variable, const Factor& factor);
  // That warning, if the two differ.
  void CompareBaselines(absl::string_view name, absl::string_view of_whole,
                        absl::string_view of_subset);

  // An error that names the first row where `values`, those of `expression`, aren't finite.
  absl::Status CheckFinite(std::span<const double> values, const Node& expression) const;

  // Whether the limits allow `columns` more design columns. A count is a double because a product
  // of numbers of levels can pass any integer.
  bool HasRoomFor(double columns) const;
  void UseRoom(size_t columns) { design_columns_ += columns; }
  // The error for when they don't, mostly because of `culprit`.
  absl::Status NoRoomFor(double columns, const Term& culprit) const;

 private:
  Frame(const ColumnIndex& columns, const Limits& limits, Frozen frozen)
      : columns_(columns), limits_(limits), frozen_(std::move(frozen)) {}

  const ColumnIndex& columns_;
  Limits limits_;
  Frozen frozen_;
  Rows rows_{};
  Remarks remarks_;
  std::map<const table::Column*, const std::vector<std::string>*> given_levels_;
  std::map<const table::Column*, Contrasts> given_contrasts_;  // Under null, for all others.
  std::set<const table::Column*> unused_contrasts_;
  size_t design_columns_ = 0;
};

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_VALUES_FRAME_H_
