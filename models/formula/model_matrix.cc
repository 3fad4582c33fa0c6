#include "models/formula/model_matrix.h"

#include <cmath>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/container/flat_hash_set.h"
#include "base/text.h"
#include "models/formula/coding.h"
#include "models/formula/predictor.h"
#include "models/formula/product.h"

namespace hmcd::formula {
namespace {

using Columns = std::vector<DesignColumn>;

// Stops as soon as the variables alone would fill the design.
absl::StatusOr<Predictors> EvaluatePredictors(const Terms& terms, Frame& frame) {
  Predictors predictors;
  double width = 0;
  for (const Term& term : terms.terms) {
    for (const Node* variable : term) {
      if (predictors.contains(variable)) continue;
      if (!frame.HasRoomFor(width)) return frame.NoRoomFor(width, term);
      HMCD_ASSIGN_OR_RETURN(Predictor predictor, EvaluatePredictor(*variable, frame));
      if (predictor.factor) predictor.contrasts = frame.ContrastsOf(*variable);
      if (predictor.contrasts == Contrasts::kPoly &&
          predictor.factor->levels.size() > kMaxLevelsOfPoly) {
        return variable->place.Error("polynomial contrasts take at most ", kMaxLevelsOfPoly,
                                     " levels; choose others, or write poly(x, 3)");
      }
      width += predictor.factor ? 1 : predictor.columns.size();
      predictors.emplace(variable, std::move(predictor));
    }
  }
  return predictors;
}

absl::Status UseRoom(const Terms& terms, const std::vector<CodedTerm>& coded, Frame& frame) {
  double total = terms.intercept;
  for (const CodedTerm& term : coded) total += Width(term);
  if (!coded.empty() && !frame.HasRoomFor(total)) {
    const auto widest =
        absl::c_max_element(coded, [](auto& a, auto& b) { return Width(a) < Width(b); });
    return frame.NoRoomFor(total, terms.terms[widest - coded.begin()]);
  }
  frame.UseRoom(static_cast<size_t>(total));
  return absl::OkStatus();
}

// Each of `left` times each column of `variable`; `left` varies faster.
Columns Multiply(const Columns& left, const CodedVariable& variable) {
  const Predictor& predictor = *variable.predictor;
  const size_t rows = left[0].values.size();
  Columns product;
  product.reserve(left.size() * variable.width());
  for (size_t k = 0; k < variable.width(); ++k) {
    for (const DesignColumn& column : left) {
      product.push_back({absl::StrCat(column.name, column.name.empty() ? "" : ":", predictor.name,
                                      variable.Suffix(k)),
                         column.term, std::vector<double>(rows)});
    }
  }
  if (variable.HasWeights()) {
    for (size_t k = 0; k < variable.width(); ++k) {
      const std::vector<double> weights = variable.Weights(k);
      for (size_t j = 0; j < left.size(); ++j) {
        std::vector<double>& to = product[k * left.size() + j].values;
        for (size_t row = 0; row < rows; ++row)
          to[row] = left[j].values[row] * weights[predictor.factor->codes[row]];
      }
    }
    return product;
  }
  for (size_t j = 0; j < left.size(); ++j) {
    const std::vector<double>& from = left[j].values;
    for (size_t k = 0; k < predictor.columns.size(); ++k) {
      std::vector<double>& to = product[k * left.size() + j].values;
      for (size_t row = 0; row < rows; ++row) to[row] = from[row] * predictor.columns[k][row];
    }
    for (size_t row = 0; predictor.factor && row < rows; ++row) {
      const int k = predictor.factor->codes[row] - variable.first_level;
      if (k >= 0) product[k * left.size() + j].values[row] = from[row];
    }
  }
  return product;
}

absl::Status CheckProduct(const DesignColumn& column, const Rows& rows) {
  for (size_t row = 0; row < rows.size(); ++row) {
    if (std::isfinite(column.values[row])) continue;
    return rows.Error(row, ": ", Quoted(column.name), " is infinite; use larger units");
  }
  return absl::OkStatus();
}

absl::Status AppendTerm(const Term& term, const CodedTerm& coded, const Rows& rows,
                        Columns& matrix) {
  Columns columns;
  columns.push_back({"", Label(term), std::vector(rows.size(), 1.0)});
  for (const CodedVariable& variable : coded) columns = Multiply(columns, variable);
  for (DesignColumn& column : columns) {
    if (term.size() > 1) HMCD_RETURN_IF_ERROR(CheckProduct(column, rows));
    matrix.push_back(std::move(column));
  }
  return absl::OkStatus();
}

// For numbers that are a term by themselves and part of no other, which need no copy.
void MoveTerm(const Term& term, const CodedVariable& coded, Predictor& predictor, Columns& matrix) {
  for (size_t k = 0; k < predictor.columns.size(); ++k)
    matrix.push_back(
        {predictor.name + coded.Suffix(k), Label(term), std::move(predictor.columns[k])});
}

using NamedFactors = std::map<const Node*, std::shared_ptr<const NamedFactor>>;

// Among a term's columns, its first variable varies the fastest.
void SetProducts(const Term& term, const CodedTerm& coded, NamedFactors& factors,
                 std::span<DesignColumn> columns) {
  for (size_t i = 0, stride = 1; i < term.size(); stride *= coded[i++].width()) {
    const Predictor& predictor = *coded[i].predictor;
    std::shared_ptr<const NamedFactor>& factor = factors[term[i]];
    if (predictor.factor && factor == nullptr)
      factor = std::make_shared<NamedFactor>(NamedFactor{predictor.name, *predictor.factor});
    for (size_t j = 0; j < columns.size(); ++j) {
      MultiplyBy(factor ? Product{{factor}} : ProductOf(*term[i], j / stride % coded[i].width()),
                 columns[j].product);
    }
  }
}

absl::flat_hash_set<const Node*> VariablesThatInteract(const Terms& terms) {
  absl::flat_hash_set<const Node*> variables;
  for (const Term& term : terms.terms) {
    if (term.size() > 1) variables.insert(term.begin(), term.end());
  }
  return variables;
}

// Without an intercept, a constant other than zero stands in for one.
std::vector<bool> WhichToKeep(const Columns& matrix, bool intercept) {
  std::vector<bool> keep;
  for (const DesignColumn& column : matrix) {
    const double constant = intercept ? column.values[0] : 0;
    keep.push_back(absl::c_any_of(column.values, [&](double x) { return x != constant; }));
  }
  if (intercept) keep[0] = true;
  return keep;
}

Columns DropConstants(Columns matrix, const Terms& terms, std::vector<std::string>& dropped,
                      Frozen& frozen) {
  const auto [keep, is_new] = frozen.kept_columns.try_emplace(&terms);
  if (is_new) keep->second = WhichToKeep(matrix, terms.intercept);
  Columns kept;
  for (size_t j = 0; j < matrix.size(); ++j) {
    if (keep->second[j]) {
      kept.push_back(std::move(matrix[j]));
    } else {
      dropped.push_back(std::move(matrix[j].name));
    }
  }
  return kept;
}

}  // namespace

absl::StatusOr<Columns> ModelMatrix(const Terms& terms, absl::string_view grouping, Frame& frame) {
  HMCD_ASSIGN_OR_RETURN(Predictors predictors, EvaluatePredictors(terms, frame));
  const std::vector<CodedTerm> coded = CodeTerms(terms, predictors);
  HMCD_RETURN_IF_ERROR(UseRoom(terms, coded, frame));

  Columns matrix;
  if (terms.intercept) {
    const std::string name = grouping.empty() && terms.prefix.empty() ? "(Intercept)" : "Intercept";
    matrix.push_back({name, name, std::vector(frame.rows().size(), 1.0)});
  }
  std::vector<std::string> dropped;
  NamedFactors factors;
  const absl::flat_hash_set<const Node*> interacting = VariablesThatInteract(terms);
  for (size_t i = 0; i < coded.size(); ++i) {
    const Term& term = terms.terms[i];
    for (size_t j = 0; j < term.size(); ++j) {
      if (coded[i][j].first_level == 1)
        frame.CheckBaseline(*term[j], *coded[i][j].predictor->factor);
    }
    Predictor& first = predictors.at(term[0]);
    const size_t before = matrix.size();
    if (Width(coded[i]) == 0) {  // A factor of one level has no contrasts.
      dropped.push_back(terms.prefix + Label(term));
    } else if (!first.factor && !interacting.contains(term[0])) {
      MoveTerm(term, coded[i][0], first, matrix);
    } else {
      HMCD_RETURN_IF_ERROR(AppendTerm(term, coded[i], frame.rows(), matrix));
    }
    SetProducts(term, coded[i], factors, std::span(matrix).subspan(before));
  }
  for (DesignColumn& column : matrix) {
    column.predictor = terms.predictor;
    column.name.insert(0, terms.prefix);
    column.term.insert(0, terms.prefix);
  }
  const bool is_fit = !frame.frozen().kept_columns.contains(&terms);
  matrix = DropConstants(std::move(matrix), terms, dropped, frame.frozen());
  if (is_fit && !dropped.empty()) {
    frame.remarks().notes.push_back(
        absl::StrCat("dropped ", Listed(dropped), grouping.empty() ? "" : " from the effects of ",
                     grouping.empty() ? "" : Quoted(grouping), ": no variation in the rows used"));
  }
  return matrix;
}

}  // namespace hmcd::formula
