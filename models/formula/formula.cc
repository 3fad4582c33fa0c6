#include "models/formula/formula.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "absl/strings/str_join.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "models/formula/algebra/column_index.h"
#include "models/formula/algebra/terms.h"
#include "models/formula/categories.h"
#include "models/formula/grouping.h"
#include "models/formula/model_matrix.h"
#include "models/formula/parameters.h"
#include "models/formula/response.h"
#include "models/formula/smooth.h"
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
  ModelTerms terms;                     // Points into `syntax`.
  Frozen frozen;                        // Points into both.
  std::vector<FamilyOptions> families;  // One for each response.
  Design outline;                       // Its responses and predictors, without rows.
};

namespace {

// Those on the right sides that stand for columns, whether or not their terms remain.
std::vector<const Node*> ColumnNames(const Syntax& syntax, const ModelTerms& terms) {
  std::vector<const Node*> names;
  for (const PredictorSyntax& side : RightSides(syntax)) {
    ForEach(Node::kName, *side.right, [&](const Node& name) {
      if (std::ranges::count(terms.not_columns, &name) == 0) names.push_back(&name);
    });
  }
  return names;
}

absl::StatusOr<std::vector<FamilyOptions>> FamilyOfEach(const Syntax& syntax,
                                                        const DesignOptions& options) {
  const size_t count = syntax.responses.size(), given = options.families.size();
  if (given == count) return options.families;
  if (given == 1) return std::vector(count, options.families[0]);
  return Invalid(Marked("{--family} is given "), Counted(given, "time"), ", but the formula has ",
                 Counted(count, "response"), "; give one family for all, or one for each in order");
}

NameSet CategoriesOf(const Syntax& syntax, const ModelTerms& terms) {
  NameSet names;
  const auto add = [&names](const Node& node) {
    if (node.kind == Node::kName) names.Add(node.text);
  };
  for (const PredictorSyntax& side : RightSides(syntax)) {
    ForEach(Node::kCall, *side.right, [&](const Node& call) {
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

std::vector<const Node*> NamesUsed(std::span<const LeftSide> lefts, const ModelTerms& terms) {
  std::vector<const Node*> names;
  for (const LeftSide& left : lefts) std::ranges::copy(left.Names(), std::back_inserter(names));
  std::ranges::copy(terms.PredictorNames(), std::back_inserter(names));
  return names;
}

absl::StatusOr<Frame> FrameOfFit(const Syntax& syntax, std::span<const LeftSide> lefts,
                                 const ColumnIndex& columns, const Limits& limits) {
  HMCD_ASSIGN_OR_RETURN(const ModelTerms terms,
                        ExpandTerms(syntax, RightSides(syntax), &columns, limits.design_columns));
  // A column that is only subtracted isn't used, but a misspelling there would go unnoticed.
  for (const Node* name : ColumnNames(syntax, terms)) {
    HMCD_RETURN_IF_ERROR(columns.Find(*name).status());
  }
  HMCD_ASSIGN_OR_RETURN(Frame frame, Frame::Open(columns, NamesUsed(lefts, terms), limits, {}));
  if (frame.rows().size() > 0) return frame;
  const std::vector<std::string>& notes = frame.remarks().notes;
  return Invalid(columns.table().source, " has no rows to fit", notes.empty() ? "" : ": ",
                 absl::StrJoin(notes, "; "));
}

absl::StatusOr<Response> ResponseOfFit(const LeftSide& left, const DesignOptions& options,
                                       Frame& frame) {
  Response response;
  response.name = Title(left.syntax.response);
  if (!left.has_response && HasCategories(left.family.kind)) {
    HMCD_ASSIGN_OR_RETURN(response.categories, ListedCategories(left.syntax.response, options));
  } else if (!left.has_response) {
    frame.remarks().notes.push_back(absl::StrCat(
        frame.rows().table->source, " does not give the response ", Quoted(response.name),
        ", so the default priors take its location as 0 and its scale as 1"));
  }
  HMCD_RETURN_IF_ERROR(left.Read(frame, response));
  return response;
}

Design Outline(const Design& design) {
  Design outline;
  outline.responses.clear();
  for (const Response& response : design.responses)
    outline.responses.push_back(
        {{}, response.name, response.tag, response.categories, response.fixed});
  outline.correlated_residuals = design.correlated_residuals;
  outline.predictors = design.predictors;
  return outline;
}

// A right side that serves several predictors has the same said of it each time.
void DropRepeats(Remarks& remarks) {
  std::set<std::string> seen;
  std::erase_if(remarks.notes, [&](const std::string& note) { return !seen.insert(note).second; });
  std::erase_if(remarks.warnings, [&](const Warning& w) { return !seen.insert(w.message).second; });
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

// Fills in all but the responses and the predictors' names.
absl::Status Complete(const ModelTerms& terms, Frame& frame, Design& design) {
  design.table_rows = frame.rows().indices;
  for (size_t k = 0; k < terms.predictors.size(); ++k) {
    const PredictorTerms& predictor = terms.predictors[k];
    design.predictors[k].has_intercept = predictor.fixed.intercept;
    design.predictors[k].intercept_is_ordinary = predictor.fixed.intercept_is_ordinary;
    HMCD_ASSIGN_OR_RETURN(auto columns, ModelMatrix(predictor.fixed, "", frame));
    std::ranges::move(columns, std::back_inserter(design.columns));
    HMCD_ASSIGN_OR_RETURN(columns, SmoothColumns(predictor, frame));
    std::ranges::move(columns, std::back_inserter(design.columns));
    HMCD_ASSIGN_OR_RETURN(design.predictors[k].offset, SumOfOffsets(predictor, frame));
  }
  for (const GroupTerms& group : terms.groups) {
    HMCD_ASSIGN_OR_RETURN(Grouping grouping, MakeGrouping(group, frame));
    if (!grouping.effects.empty()) design.groupings.push_back(std::move(grouping));
  }
  frame.NoteUnusedContrasts();
  design.remarks = std::move(frame.remarks());
  DropRepeats(design.remarks);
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
  const std::vector<PredictorSyntax> sides = RightSides(syntax);
  HMCD_ASSIGN_OR_RETURN(const ModelTerms terms,
                        ExpandTerms(syntax, sides, nullptr, limits.design_columns));
  parsed->categories = CategoriesOf(syntax, terms);
  for (const PredictorSyntax& side : sides)
    ForEach(Node::kDot, *side.right, [&](const Node&) { parsed->has_dot = true; });
  const auto add = [&](const Node& name) { parsed->names.Add(name.text); };
  for (const ResponseSyntax& left : syntax.responses) {
    ForEach(Node::kName, left.response, add);
    for (const Node& addition : left.additions) ForEach(Node::kName, addition, add);
  }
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
  HMCD_ASSIGN_OR_RETURN(steps->families, FamilyOfEach(syntax, options));
  std::vector<LeftSide> lefts;
  std::set<std::string> lacking;  // Responses whose levels have no column to go with.
  for (const ResponseSyntax& written : syntax.responses) {
    const FamilyOptions& family = steps->families[lefts.size()];
    HMCD_RETURN_IF_ERROR(CheckLeftSide(written, family));
    const Node* trials = SourceOfTrials(written);
    lefts.push_back({written, family,
                     options.needs_response || !IsLacking(written.response, columns),
                     trials != nullptr && !IsLacking(*trials, columns)});
    const std::string& name = NamesIn(written.response)[0]->text;
    if (!columns.Has(name)) lacking.insert(name);
  }
  HMCD_ASSIGN_OR_RETURN(Frame frame, FrameOfFit(syntax, lefts, columns, limits));
  for (const auto& [column, levels] : options.levels) {
    if (lacking.contains(column)) continue;
    HMCD_RETURN_IF_ERROR(frame.GiveLevels(column, levels));
    if (!MayUse((*columns.Find(column))->name)) {
      frame.remarks().notes.push_back(
          absl::StrCat(Marked("{--levels} for "), Quoted(column),
                       " is ignored, as the formula doesn't use that column"));
    }
  }
  for (const auto& [column, name] : options.contrasts)
    HMCD_RETURN_IF_ERROR(frame.GiveContrasts(column, name));
  Design design;
  design.responses.clear();
  for (const LeftSide& left : lefts) {
    HMCD_ASSIGN_OR_RETURN(design.responses.emplace_back(), ResponseOfFit(left, options, frame));
  }
  HMCD_ASSIGN_OR_RETURN(const auto sides, AddParameters(syntax, steps->families, design));
  HMCD_RETURN_IF_ERROR(AddResidualCorrelation(syntax, steps->families, design, frame.remarks()));
  HMCD_ASSIGN_OR_RETURN(steps->terms, ExpandTerms(syntax, sides, &columns, limits.design_columns));
  frame.remarks().Add({steps->terms.notes, {}});
  for (size_t k = 0; k < sides.size(); ++k) {
    const LinearPredictor& predictor = design.predictors[k];
    const Terms& fixed = steps->terms.predictors[k].fixed;
    if (steps->families[predictor.response].kind == ResponseKind::kOrdinal &&
        predictor.parameter == 0 && (!fixed.intercept || fixed.intercept_is_ordinary)) {
      return sides[k].right->place.Error(
          "an ordinal model's intercepts are its thresholds, so they cannot be removed; ",
          "leave out the 0 + or - 1");
    }
  }
  steps->outline = Outline(design);
  HMCD_RETURN_IF_ERROR(Complete(steps->terms, frame, design));
  steps->frozen = std::move(frame.frozen());
  steps->frozen.is_complete = true;
  return DesignAndRecipe{std::move(design), Recipe(std::move(steps))};
}

absl::StatusOr<Design> Recipe::Apply(const table::Table& table, size_t max_cells) const {
  const ColumnIndex columns(table);
  const ModelTerms& terms = steps_->terms;
  const auto is_found = [&](const Node* name) { return columns.Find(*name).ok(); };
  std::vector<LeftSide> lefts;
  for (const ResponseSyntax& written : steps_->syntax->responses) {
    const Node* trials = SourceOfTrials(written);
    lefts.push_back({written, steps_->families[lefts.size()], /*has_response=*/false,
                     trials != nullptr && std::ranges::all_of(NamesIn(*trials), is_found)});
  }
  const Limits limits{.design_columns = steps_->max_columns, .design_cells = max_cells};
  HMCD_ASSIGN_OR_RETURN(Frame frame,
                        Frame::Open(columns, NamesUsed(lefts, terms), limits, steps_->frozen));
  Design design = steps_->outline;
  for (size_t r = 0; r < lefts.size(); ++r)
    HMCD_RETURN_IF_ERROR(lefts[r].Read(frame, design.responses[r]));
  HMCD_RETURN_IF_ERROR(Complete(terms, frame, design));
  return design;
}

}  // namespace hmcd::formula
