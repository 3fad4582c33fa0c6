#include "models/formula/smooth.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <set>
#include <string>
#include <utility>

#include "absl/strings/str_replace.h"
#include "base/text.h"
#include "models/formula/bases/smooth_basis.h"
#include "models/formula/bases/thin_plate.h"
#include "models/formula/predictor.h"
#include "models/formula/syntax/signatures.h"
#include "models/formula/values/evaluate.h"

namespace hmcd::formula {

struct Smooth {
  Scaling scaling;
  CubicSplines basis;  // In the scaled variable.
};

namespace {

using Numbers = std::vector<double>;

constexpr int kDefaultSize = 10;
constexpr int kMaxSize = 200;

// What multiplies a smooth's rows: nothing, a number, or in turn each level's indicator.
struct Multiplier {
  Predictor by;
  size_t first_level = 0;  // As in mgcv, the first level of ordered() has no smooth.

  size_t count() const { return by.factor ? by.factor->levels.size() - first_level : 1; }
  std::string Level(size_t i) const { return by.factor ? by.factor->levels[first_level + i] : ""; }
  Numbers Values(size_t i) const {
    if (!by.factor) return by.columns[0];
    Numbers indicator;
    for (const size_t code : by.factor->codes) indicator.push_back(code == first_level + i);
    return indicator;
  }
};

absl::StatusOr<Multiplier> MultiplierOf(const Node* by, Frame& frame) {
  if (by == nullptr) return Multiplier{{.name = "", .columns = {Numbers(frame.rows().size(), 1)}}};
  HMCD_ASSIGN_OR_RETURN(Predictor predictor, EvaluatePredictor(*by, frame));
  if (predictor.columns.size() > 1) return by->place.Error("by takes a factor or one number");
  const bool skips_first = IsOrdered(*by) && predictor.factor->levels.size() > 1;
  return Multiplier{std::move(predictor), skips_first};
}

absl::StatusOr<int> SizeOf(const Node& call) {
  HMCD_ASSIGN_OR_RETURN(const double k, ConstantOr(call.Argument("k"), -1));
  if (k == -1) return kDefaultSize;
  if (k >= 3 && k <= kMaxSize && k == std::floor(k)) return static_cast<int>(k);
  return call.Argument("k")->place.Error("k is a whole number from 3 to ", kMaxSize);
}

absl::StatusOr<std::shared_ptr<const Smooth>> Fit(const Node& call, int k, Numbers x,
                                                  const Multiplier& multiplier,
                                                  const Frame& frame) {
  const Scaling scaling = Scaling::Fit(x, std::nullopt, std::nullopt);
  for (double& number : x) number = scaling(number);
  HMCD_RETURN_IF_ERROR(frame.CheckFinite(x, call));
  Numbers distinct = x;
  std::ranges::sort(distinct);
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  const std::string name = Quoted(Title(*call.Argument("x")));
  if (std::ssize(distinct) < k) {
    return call.place.Error(name, " has ", Counted(distinct.size(), "distinct value"),
                            ", too few for a smooth with k = ", k, "; ",
                            distinct.size() < 3
                                ? "make it a plain term"
                                : absl::StrCat("write k = ", distinct.size(), " or less"));
  }
  const Node* kind = call.Argument("bs");
  const Numbers by = multiplier.Values(0);
  const bool is_centred = multiplier.by.factor || std::ranges::min(by) == std::ranges::max(by);
  std::optional<CubicSplines> basis =
      SmoothBasis(kind != nullptr && kind->text == "cr" ? CardinalSplines(distinct, k)
                                                        : ThinPlateSplines(x, distinct, k),
                  x, by, is_centred);
  if (basis) return std::make_shared<const Smooth>(Smooth{scaling, *std::move(basis)});
  return call.place.Error("the values of ", name,
                          " are too unevenly spread for a smooth with k = ", k,
                          "; lower k, or transform them, as with log()");
}

// As brms spells it in a parameter's name.
std::string Plain(absl::string_view text) {
  std::string plain = absl::StrReplaceAll(
      text,
      {{"+", "P"}, {"-", "M"}, {"*", "MU"}, {"/", "D"}, {"^", "E"}, {"=", "EQ"}, {"$", "USD"}});
  std::erase_if(plain, [](char c) {
    return absl::string_view(" ()[],\"'?").find(c) != absl::string_view::npos;
  });
  return plain;
}

absl::Status AppendSmooth(const Node& call, const Terms& terms, Frame& frame,
                          std::set<std::string>& taken, std::vector<DesignColumn>& columns) {
  const Node& variable = *call.Argument("x");
  HMCD_ASSIGN_OR_RETURN(const int k, SizeOf(call));
  HMCD_ASSIGN_OR_RETURN(const Multiplier multiplier, MultiplierOf(call.Argument("by"), frame));
  const size_t room = k * multiplier.count();
  if (!frame.HasRoomFor(room)) return frame.NoRoomFor(room, {&call});
  HMCD_ASSIGN_OR_RETURN(Numbers x, EvaluateNumbers(variable, frame));
  std::shared_ptr<const Smooth>& smooth = frame.frozen().smooths[&call];
  if (smooth == nullptr) {
    HMCD_ASSIGN_OR_RETURN(smooth, Fit(call, k, x, multiplier, frame));
  }
  for (double& number : x) number = smooth->scaling(number);
  const Eigen::MatrixXd basis = smooth->basis.At(x);
  frame.UseRoom(basis.rows() * multiplier.count());

  for (size_t i = 0; i < multiplier.count(); ++i) {
    const std::string by = multiplier.by.name + multiplier.Level(i);
    const std::string label = absl::StrCat("s(", Deparse(variable), ")", by.empty() ? "" : ":", by);
    const std::string stem = absl::StrCat(terms.prefix, "s", Plain(Deparse(variable) + by), "_1");
    if (!taken.insert(stem).second) {
      return call.place.Error("two smooths would be called ", Quoted("s_" + stem),
                              "; keep one, or rename a column or level");
    }
    const Numbers factors = multiplier.Values(i);
    for (int j = 0; j < basis.rows(); ++j) {
      DesignColumn column{"", terms.prefix + label, factors, {.numbers = {label}}, terms.predictor};
      for (size_t row = 0; row < x.size(); ++row) column.values[row] *= basis(j, row);
      HMCD_RETURN_IF_ERROR(frame.CheckFinite(column.values, call));
      if (j < k - 2) {
        column.name = absl::StrCat("s_", stem, "[", j + 1, "]");
        column.role = DesignColumn::kPenalised;
        column.sd = "sds_" + stem;
      } else {
        column.name = absl::StrCat("bs_", terms.prefix, Plain(label), "_", j - k + 3);
        column.role = DesignColumn::kFreePartOfSmooth;
      }
      columns.push_back(std::move(column));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<DesignColumn>> SmoothColumns(const PredictorTerms& terms, Frame& frame) {
  std::vector<DesignColumn> columns;
  std::set<std::string> taken;
  for (const Node* call : terms.smooths)
    HMCD_RETURN_IF_ERROR(AppendSmooth(*call, terms.fixed, frame, taken, columns));
  std::ranges::stable_sort(columns, {}, &DesignColumn::role);
  return columns;
}

}  // namespace hmcd::formula
