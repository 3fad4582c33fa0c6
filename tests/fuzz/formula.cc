#include "models/formula/formula.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "base/utf8.h"
#include "models/table/read.h"
#include "tests/fuzz/targets.h"

namespace hmcd::fuzz {
namespace {

constexpr char kRows[] = R"(y,n,x,z,f,g,b,c,a b,d
0,3,-1.5,1,u,1,true,7,1e300,2024-02-29
1,4,0,2,v,1,false,7,2,1969-12-31
1,2,2.25,NA,w,2,true,7,3,2024-03-01
0,9,1e-9,4,u,3,false,7,4,
1,1,7,5,v,2,,7,5,2024-03-01
0,5,3,6,w,3,true,7,6,2000-01-01
)";

void CheckNumbers(std::span<const double> numbers, size_t rows) {
  Require(numbers.size() == rows, "a value for each row");
  Require(std::ranges::all_of(numbers, [](double x) { return std::isfinite(x); }),
          "values are finite");
}

void CheckDesign(const formula::Design& design) {
  for (const formula::DesignColumn& column : design.columns)
    CheckNumbers(column.values, design.rows());
  for (const formula::LinearPredictor& predictor : design.predictors) {
    if (!predictor.offset.empty()) CheckNumbers(predictor.offset, design.rows());
  }
  for (const formula::Response& response : design.responses) {
    for (const auto* column : {&response.y, &response.trials, &response.weights, &response.se}) {
      if (!column->empty()) CheckNumbers(*column, design.rows());
    }
    for (size_t row = 0; row < response.low.size(); ++row)
      Require(!(response.low[row] >= response.high[row]), "no range is empty");
  }
  for (const formula::Grouping& grouping : design.groupings) {
    for (const formula::DesignColumn& effect : grouping.effects)
      CheckNumbers(effect.values, design.rows());
  }
}

void CheckRefusal(const absl::Status& status) {
  Require(absl::IsInvalidArgument(status), "a refusal blames the input");
  Require(Utf8Prefix(status.message()) == status.message().size(), "a refusal is UTF-8");
}

}  // namespace

// Protocol Buffers let only UTF-8 through.
void Formula(absl::string_view bytes) {
  static const table::Table rows = *table::Read(kRows, {});
  const auto parsed = formula::Formula::Parse(ValidUtf8(bytes), {.design_columns = 200});
  if (!parsed.ok()) return CheckRefusal(parsed.status());
  using enum formula::ResponseKind;
  for (const formula::ResponseKind kind :
       {kReal, kPositive, kProportionOrEnds, kCount, kBinomial, kOrdinal, kNominal}) {
    const auto built = parsed->Build(rows, {.families = {{kind, "student", {"mu", "sigma", "nu"}}},
                                            .needs_response = kind == kCount});
    if (!built.ok()) {
      CheckRefusal(built.status());
      continue;
    }
    CheckDesign(built->design);
    const absl::StatusOr<formula::Design> again = built->recipe.Apply(rows);
    if (!again.ok()) return CheckRefusal(again.status());
    CheckDesign(*again);
    Require(again->columns.size() == built->design.columns.size(),
            "new rows get the fit's columns");
  }
}

}  // namespace hmcd::fuzz
