#include "models/formula/formula.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "base/text.h"
#include "models/formula/column_index.h"
#include "models/formula/evaluate.h"
#include "models/formula/frame.h"
#include "models/formula/grouping.h"
#include "models/formula/model_matrix.h"
#include "models/formula/operators.h"
#include "models/formula/parser.h"
#include "models/formula/response.h"
#include "models/formula/terms.h"
#include "models/table/folding.h"

namespace hmcd::formula {

struct Formula::Parsed {
  std::string text;
  Limits limits;
  Syntax syntax;  // Points into `text`.
  bool has_dot = false;
  absl::flat_hash_set<std::string> folded_names;
  absl::flat_hash_set<std::string> folded_categories;
};

struct Recipe::Steps {
  std::shared_ptr<const Syntax> syntax;
  size_t most_columns = 0;
  ModelTerms terms;  // Points into `syntax`.
  Frozen frozen;     // Points into both.
};

namespace {

std::vector<const Node*> NamesIn(const Node& tree) {
  std::vector<const Node*> names;
  ForEach(Node::kName, tree, [&](const Node& name) { names.push_back(&name); });
  return names;
}

absl::flat_hash_set<std::string> CategoriesOf(const Syntax& syntax, const ModelTerms& terms) {
  absl::flat_hash_set<std::string> names;
  const auto add = [&names](const Node& node) {
    if (node.kind == Node::kName) names.insert(table::FoldedName(node.text));
  };
  ForEach(Node::kCall, syntax.predictors, [&](const Node& call) {
    if (call.text == "factor" || call.text == "as.factor") add(*call.Argument("x"));
  });
  for (const GroupTerms& group : terms.groups) {
    for (const Node* factor : group.factors) add(*factor);
  }
  return names;
}

absl::StatusOr<Frame> FrameOfFit(const Syntax& syntax, const ModelTerms& terms,
                                 const ColumnIndex& columns, const Limits& limits) {
  // A column that is only subtracted isn't used, but a misspelling there would go unnoticed.
  for (const Node* name : NamesIn(syntax.predictors)) {
    HMCD_RETURN_IF_ERROR(columns.Find(*name).status());
  }
  std::vector<const Node*> names = NamesIn(syntax.response);
  for (const Node* name : terms.PredictorNames()) names.push_back(name);
  HMCD_ASSIGN_OR_RETURN(Frame frame, Frame::Open(columns, names, limits, {}));
  std::vector<std::string>& notes = frame.remarks().notes;
  if (frame.rows().size() == 0) {
    return Invalid(columns.table().source, " has no rows to fit", notes.empty() ? "" : ": ",
                   absl::StrJoin(notes, "; "));
  }
  notes.insert(notes.end(), terms.notes.begin(), terms.notes.end());
  return frame;
}

absl::StatusOr<std::vector<double>> SumOfOffsets(const ModelTerms& terms, Frame& frame) {
  std::vector<double> sum(terms.offsets.empty() ? 0 : frame.rows().size());
  for (const Node* offset : terms.offsets) {
    HMCD_ASSIGN_OR_RETURN(const std::vector<double> values, EvaluateNumbers(*offset, frame));
    ApplyOperator("+", sum, values);
    HMCD_RETURN_IF_ERROR(frame.CheckFinite(sum, *offset));
  }
  return sum;
}

// Fills in all but the response.
absl::Status Complete(const ModelTerms& terms, Frame& frame, Design& design) {
  design.table_rows = frame.rows().indices;
  design.has_intercept = terms.fixed.intercept;
  HMCD_ASSIGN_OR_RETURN(design.columns, ModelMatrix(terms.fixed, "", frame));
  HMCD_ASSIGN_OR_RETURN(design.offset, SumOfOffsets(terms, frame));
  for (const GroupTerms& group : terms.groups) {
    HMCD_ASSIGN_OR_RETURN(Grouping grouping, MakeGrouping(group, frame));
    if (!grouping.effects.empty()) design.groupings.push_back(std::move(grouping));
  }
  design.remarks = std::move(frame.remarks());
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Formula> Formula::Parse(absl::string_view text, const Limits& limits) {
  if (text.size() > limits.formula_bytes) {
    return Invalid("the formula has ", Counted(text.size(), "byte"), ", over the limit of ",
                   Counted(limits.formula_bytes, "byte"), "; a dot stands for all other columns");
  }
  auto parsed = std::make_shared<Parsed>();
  parsed->text = std::string{text};
  parsed->limits = limits;
  HMCD_ASSIGN_OR_RETURN(parsed->syntax, ParseSyntax(parsed->text, limits.nesting));
  const Syntax& syntax = parsed->syntax;
  if (NamesIn(syntax.response).empty()) {
    return syntax.response.place.Error("the response must name a column");
  }
  HMCD_ASSIGN_OR_RETURN(const ModelTerms terms,
                        ExpandTerms(syntax, nullptr, limits.design_columns));
  parsed->folded_categories = CategoriesOf(syntax, terms);
  ForEach(Node::kDot, syntax.predictors, [&](const Node&) { parsed->has_dot = true; });
  for (const Node* side : {&syntax.response, &syntax.predictors}) {
    for (const Node* name : NamesIn(*side)) {
      parsed->folded_names.insert(table::FoldedName(name->text));
    }
  }
  return Formula(std::move(parsed));
}

bool Formula::MayUse(absl::string_view column) const {
  return parsed_->has_dot || parsed_->folded_names.contains(table::FoldedName(column));
}

bool Formula::MakesCategoryOf(absl::string_view column) const {
  return parsed_->folded_categories.contains(table::FoldedName(column));
}

absl::StatusOr<DesignAndRecipe> Formula::Build(const table::Table& table,
                                               const DesignOptions& options) const {
  const Syntax& syntax = parsed_->syntax;
  const Limits& limits = parsed_->limits;
  const ColumnIndex columns(table);
  auto steps = std::make_shared<Recipe::Steps>();
  steps->syntax = {parsed_, &syntax};
  steps->most_columns = limits.design_columns;
  HMCD_ASSIGN_OR_RETURN(steps->terms, ExpandTerms(syntax, &columns, limits.design_columns));
  HMCD_ASSIGN_OR_RETURN(Frame frame, FrameOfFit(syntax, steps->terms, columns, limits));
  for (const auto& [column, levels] : options.levels) {
    HMCD_RETURN_IF_ERROR(frame.GiveLevels(column, levels));
    if (!MayUse(column)) {
      frame.remarks().notes.push_back(absl::StrCat(
          "--levels for ", Quoted(column), " is ignored, as the formula doesn't use that column"));
    }
  }
  Design design;
  HMCD_RETURN_IF_ERROR(AddResponse(*steps->terms.response, options.response, frame, design));
  HMCD_RETURN_IF_ERROR(Complete(steps->terms, frame, design));
  steps->frozen = std::move(frame.frozen());
  return DesignAndRecipe{std::move(design), Recipe(std::move(steps))};
}

absl::StatusOr<Design> Recipe::Apply(const table::Table& table, size_t most_cells) const {
  const ColumnIndex columns(table);
  const ModelTerms& terms = steps_->terms;
  const Node* trials =
      terms.response->IsCallOf("cbind") ? &SourceOfTrials(*terms.response) : nullptr;
  std::vector<const Node*> names = trials ? NamesIn(*trials) : std::vector<const Node*>();
  const bool has_trials =
      std::ranges::all_of(names, [&](const Node* name) { return columns.Find(*name).ok(); });
  if (!has_trials) names.clear();
  for (const Node* name : terms.PredictorNames()) names.push_back(name);
  const Limits limits{.design_columns = steps_->most_columns, .design_cells = most_cells};
  HMCD_ASSIGN_OR_RETURN(Frame frame, Frame::Open(columns, names, limits, steps_->frozen));

  Design design;
  design.response_name = Title(*terms.response);
  if (!has_trials) {
    frame.remarks().notes.push_back(absl::StrCat(table.source, " does not give ",
                                                 Quoted(Title(*trials)),
                                                 ", so each row counts as one trial"));
  } else if (trials != nullptr) {
    HMCD_RETURN_IF_ERROR(AddTrials(*trials, frame, design));
  }
  HMCD_RETURN_IF_ERROR(Complete(terms, frame, design));
  return design;
}

}  // namespace hmcd::formula
