#include "models/formula/formula.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_join.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "models/formula/algebra/column_index.h"
#include "models/formula/algebra/terms.h"
#include "models/formula/grouping.h"
#include "models/formula/model_matrix.h"
#include "models/formula/response.h"
#include "models/formula/syntax/parser.h"
#include "models/formula/syntax/signatures.h"
#include "models/formula/values/evaluate.h"
#include "models/formula/values/frame.h"
#include "models/formula/values/operators.h"

namespace hmcd::formula {

struct Formula::Parsed {
  std::string text;
  Limits limits;
  Syntax syntax;  // Points into `text`.
  bool has_dot = false;
  NameSet names;
  NameSet categories;
};

struct Recipe::Steps {
  std::shared_ptr<const Syntax> syntax;
  size_t max_columns = 0;
  ModelTerms terms;                         // Points into `syntax`.
  Frozen frozen;                            // Points into both.
  std::vector<LinearPredictor> predictors;  // Their names alone.
};

namespace {

std::vector<const Node*> NamesIn(const Node& tree) {
  std::vector<const Node*> names;
  ForEach(Node::kName, tree, [&](const Node& name) { names.push_back(&name); });
  return names;
}

// Those on the right sides that stand for columns, whether or not their terms remain.
std::vector<const Node*> ColumnNames(const Syntax& syntax, const ModelTerms& terms) {
  std::vector<const Node*> names;
  for (const Sides& sides : syntax) {
    ForEach(Node::kName, sides.right, [&](const Node& name) {
      if (std::ranges::count(terms.ids, &name) == 0) names.push_back(&name);
    });
  }
  return names;
}

absl::StatusOr<std::vector<LinearPredictor>> NamePredictors(const Syntax& syntax,
                                                            const DesignOptions& options) {
  std::vector<LinearPredictor> predictors(1);
  const auto others = std::span(options.parameters).subspan(1);
  for (const auto& [left, right] : std::span(syntax).subspan(1)) {
    const auto found = std::ranges::find(others, left.text);
    if (found == others.end()) {
      return left.place.Error(
          "the family ", options.family, " has no further parameter ", Quoted(left.text), "; ",
          others.empty() ? "it has only its mean" : Suggestion(left.text, others));
    }
    if (std::ranges::count(predictors, left.text, &LinearPredictor::name) > 0)
      return left.place.Error(Quoted(left.text), " has a formula already");
    predictors.push_back({left.text, static_cast<size_t>(found - others.begin()) + 1});
  }
  return predictors;
}

NameSet CategoriesOf(const Syntax& syntax, const ModelTerms& terms) {
  NameSet names;
  const auto add = [&names](const Node& node) {
    if (node.kind == Node::kName) names.Add(node.text);
  };
  for (const Sides& sides : syntax) {
    ForEach(Node::kCall, sides.right, [&](const Node& call) {
      if (MakesFactor(call)) add(*call.Argument("x"));
    });
  }
  for (const GroupTerms& group : terms.groups) {
    for (const Node* factor : group.factors) add(*factor);
  }
  return names;
}

// Whether a column of `response` is absent, or has nothing in it.
bool IsLacking(const Node& response, const ColumnIndex& columns) {
  return std::ranges::any_of(NamesIn(response), [&](const Node* name) {
    if (!columns.Has(name->text)) return true;
    const table::Column* column = columns.Find(name->text).value_or(nullptr);
    return column != nullptr && column->unusable.ok() && column->labels.empty() &&
           std::ranges::all_of(column->numbers, [](double x) { return std::isnan(x); });
  });
}

// For rows without a response: the part of a `cbind` that gives their trials, or null.
const Node* TrialsOf(const Node& response) {
  return response.IsCallOf("cbind") ? &SourceOfTrials(response) : nullptr;
}

// Stands in for AddResponse. `given` is the source of the trials if the table has it, else null.
absl::Status LeaveOutResponse(const Node& response, const Node* given, Frame& frame,
                              Design& design) {
  design.response_name = Title(response);
  if (given != nullptr) return AddTrials(*given, frame, design);
  if (const Node* trials = TrialsOf(response)) {
    frame.remarks().notes.push_back(absl::StrCat(frame.rows().table->source, " does not give ",
                                                 Quoted(Title(*trials)),
                                                 ", so each row counts as one trial"));
  }
  return absl::OkStatus();
}

// `left` is what is read of the left side, or null.
std::vector<const Node*> NamesUsed(const Node* left, const ModelTerms& terms) {
  std::vector<const Node*> names = left ? NamesIn(*left) : std::vector<const Node*>();
  for (const Node* name : terms.PredictorNames()) names.push_back(name);
  return names;
}

absl::StatusOr<Frame> FrameOfFit(const Syntax& syntax, const Node* left, const ModelTerms& terms,
                                 const ColumnIndex& columns, const Limits& limits) {
  // A column that is only subtracted isn't used, but a misspelling there would go unnoticed.
  for (const Node* name : ColumnNames(syntax, terms)) {
    HMCD_RETURN_IF_ERROR(columns.Find(*name).status());
  }
  HMCD_ASSIGN_OR_RETURN(Frame frame, Frame::Open(columns, NamesUsed(left, terms), limits, {}));
  std::vector<std::string>& notes = frame.remarks().notes;
  if (frame.rows().size() == 0) {
    return Invalid(columns.table().source, " has no rows to fit", notes.empty() ? "" : ": ",
                   absl::StrJoin(notes, "; "));
  }
  notes.insert(notes.end(), terms.notes.begin(), terms.notes.end());
  return frame;
}

absl::StatusOr<std::vector<double>> SumOfOffsets(const PredictorTerms& terms, Frame& frame) {
  std::vector<double> sum(terms.offsets.empty() ? 0 : frame.rows().size());
  for (const Node* offset : terms.offsets) {
    HMCD_ASSIGN_OR_RETURN(const std::vector<double> values, EvaluateNumbers(*offset, frame));
    ApplyOperator("+", sum, values);
    HMCD_RETURN_IF_ERROR(frame.CheckFinite(sum, *offset));
  }
  return sum;
}

// Fills in all but the response and the predictors' names.
absl::Status Complete(const ModelTerms& terms, Frame& frame, Design& design) {
  design.table_rows = frame.rows().indices;
  for (size_t k = 0; k < terms.predictors.size(); ++k) {
    const PredictorTerms& predictor = terms.predictors[k];
    design.predictors[k].has_intercept = predictor.fixed.intercept;
    HMCD_ASSIGN_OR_RETURN(auto columns, ModelMatrix(predictor.fixed, "", frame));
    std::ranges::move(columns, std::back_inserter(design.columns));
    HMCD_ASSIGN_OR_RETURN(design.predictors[k].offset, SumOfOffsets(predictor, frame));
  }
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
  const Node& response = syntax[0].left;
  if (NamesIn(response).empty()) return response.place.Error("the response must name a column");
  HMCD_ASSIGN_OR_RETURN(const ModelTerms terms,
                        ExpandTerms(syntax, nullptr, limits.design_columns));
  parsed->categories = CategoriesOf(syntax, terms);
  for (const Sides& sides : syntax)
    ForEach(Node::kDot, sides.right, [&](const Node&) { parsed->has_dot = true; });
  for (const Node* name : NamesIn(response)) parsed->names.Add(name->text);
  for (const Node* name : ColumnNames(syntax, terms)) parsed->names.Add(name->text);
  return Formula(std::move(parsed));
}

bool Formula::MayUse(absl::string_view column) const {
  return parsed_->has_dot || parsed_->names.MayName(column);
}

bool Formula::MakesCategoryOf(absl::string_view column) const {
  return parsed_->categories.MayName(column);
}

absl::StatusOr<DesignAndRecipe> Formula::Build(const table::Table& table,
                                               const DesignOptions& options) const {
  const Syntax& syntax = parsed_->syntax;
  const Limits& limits = parsed_->limits;
  const ColumnIndex columns(table);
  auto steps = std::make_shared<Recipe::Steps>();
  steps->syntax = {parsed_, &syntax};
  steps->max_columns = limits.design_columns;
  HMCD_ASSIGN_OR_RETURN(steps->predictors, NamePredictors(syntax, options));
  HMCD_ASSIGN_OR_RETURN(steps->terms, ExpandTerms(syntax, &columns, limits.design_columns));
  const Node& response = *steps->terms.response;
  const bool has_response = options.needs_response || !IsLacking(response, columns);
  const Node* left = has_response ? &response : TrialsOf(response);
  if (!has_response && left != nullptr && IsLacking(*left, columns)) left = nullptr;
  HMCD_ASSIGN_OR_RETURN(Frame frame, FrameOfFit(syntax, left, steps->terms, columns, limits));
  for (const auto& [column, levels] : options.levels) {
    HMCD_RETURN_IF_ERROR(frame.GiveLevels(column, levels));
    if (!MayUse((*columns.Find(column))->name)) {
      frame.remarks().notes.push_back(
          absl::StrCat(Marked("{--levels} for "), Quoted(column),
                       " is ignored, as the formula doesn't use that column"));
    }
  }
  Design design;
  design.predictors = steps->predictors;
  HMCD_RETURN_IF_ERROR(CheckResponseKind(response, options.response));
  if (has_response) {
    HMCD_RETURN_IF_ERROR(AddResponse(response, options.response, frame, design));
  } else {
    frame.remarks().notes.push_back(
        absl::StrCat(table.source, " does not give the response ", Quoted(Title(response)),
                     ", so the default priors take its location as 0 and its scale as 1"));
    HMCD_RETURN_IF_ERROR(LeaveOutResponse(response, left, frame, design));
  }
  HMCD_RETURN_IF_ERROR(Complete(steps->terms, frame, design));
  steps->frozen = std::move(frame.frozen());
  steps->frozen.is_complete = true;
  return DesignAndRecipe{std::move(design), Recipe(std::move(steps))};
}

absl::StatusOr<Design> Recipe::Apply(const table::Table& table, size_t max_cells) const {
  const ColumnIndex columns(table);
  const ModelTerms& terms = steps_->terms;
  const Node* trials = TrialsOf(*terms.response);
  const auto is_found = [&](const Node* name) { return columns.Find(*name).ok(); };
  if (trials != nullptr && !std::ranges::all_of(NamesIn(*trials), is_found)) trials = nullptr;
  const Limits limits{.design_columns = steps_->max_columns, .design_cells = max_cells};
  HMCD_ASSIGN_OR_RETURN(Frame frame,
                        Frame::Open(columns, NamesUsed(trials, terms), limits, steps_->frozen));
  Design design;
  design.predictors = steps_->predictors;
  HMCD_RETURN_IF_ERROR(LeaveOutResponse(*terms.response, trials, frame, design));
  HMCD_RETURN_IF_ERROR(Complete(terms, frame, design));
  return design;
}

}  // namespace hmcd::formula
