#include "models/formula/predictor.h"

#include <cmath>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "base/text.h"
#include "models/formula/spline_calls.h"
#include "models/formula/syntax/signatures.h"
#include "models/formula/values/evaluate.h"

namespace hmcd::formula {
namespace {

using Columns = std::vector<std::vector<double>>;

size_t CountDistinct(const std::vector<double>& x, size_t enough) {
  absl::flat_hash_set<double> distinct;
  for (size_t row = 0; row < x.size() && distinct.size() < enough; ++row) distinct.insert(x[row]);
  return distinct.size();
}

Columns Powers(const std::vector<double>& x, size_t degree) {
  Columns columns(degree, x);
  for (size_t k = 1; k < degree; ++k) {
    for (double& value : columns[k]) value = std::pow(value, k + 1);
  }
  return columns;
}

absl::StatusOr<Columns> Orthogonal(const Node& call, const std::vector<double>& x, size_t degree,
                                   Frame& frame) {
  const auto [basis, is_new] = frame.frozen().polynomials.try_emplace(&call);
  if (is_new) {
    if (const size_t distinct = CountDistinct(x, degree + 1); distinct <= degree) {
      return call.place.Error("the degree must be less than the number of distinct values of ",
                              Quoted(Title(*call.Argument("x"))), ", which is ", distinct);
    }
    basis->second = OrthogonalPolynomials::Fit(x, degree);
  }
  return basis->second.Columns(x);
}

absl::StatusOr<Columns> Polynomial(const Node& call, Frame& frame) {
  HMCD_ASSIGN_OR_RETURN(const double degree, ConstantOr(call.Argument("degree"), 1));
  HMCD_ASSIGN_OR_RETURN(const double raw, ConstantOr(call.Argument("raw"), 0));
  if (degree < 1 || degree != std::floor(degree)) {
    return call.Argument("degree")->place.Error("the degree is a whole number from 1 up");
  }
  if (!frame.HasRoomFor(degree)) return frame.NoRoomFor(degree, {&call});
  HMCD_ASSIGN_OR_RETURN(const std::vector<double> x, EvaluateNumbers(*call.Argument("x"), frame));
  HMCD_ASSIGN_OR_RETURN(Columns columns,
                        raw != 0 ? Powers(x, degree) : Orthogonal(call, x, degree, frame));
  for (const auto& column : columns) HMCD_RETURN_IF_ERROR(frame.CheckFinite(column, call));
  return columns;
}

// poly() or a spline, perhaps inside scale() or I().
bool IsMatrix(const Node& node) {
  return MakesColumns(node) ||
         ((node.IsCallOf("scale") || node.IsCallOf("I")) && IsMatrix(*node.Argument("x")));
}

absl::StatusOr<Columns> Matrix(const Node& call, Frame& frame) {
  if (call.text == "poly") return Polynomial(call, frame);
  if (MakesColumns(call)) return SplineColumns(call, frame);
  HMCD_ASSIGN_OR_RETURN(Columns columns, Matrix(*call.Argument("x"), frame));
  for (size_t k = 0; call.text == "scale" && k < columns.size(); ++k)
    HMCD_RETURN_IF_ERROR(Scale(call, k, columns[k], frame));
  return columns;
}

absl::StatusOr<Factor> WithLevelsOfFit(const Node& variable, Factor given, Frame& frame) {
  Factor factor = frame.Freeze(variable, std::move(given));
  const std::vector<std::string>& known = frame.frozen().levels.at(&variable);
  for (size_t row = 0; row < factor.codes.size(); ++row) {
    if (std::cmp_less(factor.codes[row], known.size())) continue;
    return frame.rows().Error(row, ": ", Quoted(Title(variable)), " has the level ",
                              Quoted(factor.LevelOfRow(row)), ", which the fit didn't see; it had ",
                              Listed(known));
  }
  factor.levels.resize(known.size());
  return factor;
}

// Such text is more often numbers or dates in a form that the reader doesn't know.
void WarnOfManyLevels(const Node& name, const Factor& factor, Frame& frame) {
  const size_t levels = factor.levels.size(), rows = factor.codes.size();
  const bool is_fit = !frame.frozen().levels.contains(&name);
  if (!is_fit || levels < 5 || 2 * levels <= rows) return;
  frame.remarks().warnings.push_back(
      {"many_levels",
       absl::StrCat("the column ", Quoted(name.text), " is text, such as ",
                    Quoted(factor.levels[0]), ", so it is a factor, with ",
                    Counted(levels, "level"), " in ", Counted(rows, "row"),
                    "; if it holds quantities, make them plain numbers, or else write factor(",
                    Deparse(name), ")")});
}

}  // namespace

absl::StatusOr<Predictor> EvaluatePredictor(const Node& variable, Frame& frame) {
  Predictor predictor{Deparse(variable)};
  if (IsMatrix(variable)) {
    HMCD_ASSIGN_OR_RETURN(predictor.columns, Matrix(variable, frame));
    return predictor;
  }
  HMCD_ASSIGN_OR_RETURN(Value value, Evaluate(variable, frame));
  HMCD_RETURN_IF_ERROR(value.doubt);
  if (value.type == Value::kNumber) {
    predictor.columns.push_back(std::move(value.numbers));
  } else if (value.type == Value::kLogical) {
    predictor.factor = FactorOfLogicals(value.numbers);
  } else {
    if (variable.kind == Node::kName && !value.has_given_order)
      WarnOfManyLevels(variable, value.factor, frame);
    HMCD_ASSIGN_OR_RETURN(predictor.factor,
                          WithLevelsOfFit(variable, std::move(value.factor), frame));
  }
  return predictor;
}

}  // namespace hmcd::formula
