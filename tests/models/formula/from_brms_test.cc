// Designs against brms's and R's, as from_brms.R recorded them.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "nlohmann/json.hpp"
#include "tests/models/formula/designs.h"
#include "tests/support/files.h"

namespace hmcd::formula {
namespace {

using nlohmann::json;
using Numbers = std::vector<double>;
using Strings = std::vector<std::string>;

const json& FromBrms() {
  static const json expected =
      json::parse(test::ReadFile(test::SourcePath("tests/models/formula/from_brms.json")));
  return expected;
}

// The fitted rows, and then the fresh ones.
std::vector<DesignColumn> ColumnsOfCase(const json& expected) {
  DesignOptions options = Student();
  if (expected.contains("contrasts") && !expected["contrasts"].empty())
    options.contrasts = expected["contrasts"];
  auto [design, recipe] = Ok(
      Fit(expected["formula"].get<std::string>(), FromBrms()["csv"].get<std::string>(), options));
  const Design fresh = Ok(recipe.Apply(Csv(FromBrms()["fresh"].get<std::string>())));
  for (size_t j = 0; j < design.columns.size(); ++j)
    std::ranges::copy(fresh.columns[j].values, std::back_inserter(design.columns[j].values));
  return design.columns;
}

void ExpectColumns(const std::vector<DesignColumn>& columns, const json& expected,
                   bool up_to_sign) {
  ASSERT_EQ(Names(columns), expected["names"].get<Strings>());
  for (size_t j = 0; j < columns.size(); ++j) {
    const Numbers &ours = columns[j].values, theirs = expected["values"][j];
    ASSERT_EQ(ours.size(), theirs.size());
    const bool is_flipped =
        up_to_sign && std::inner_product(ours.begin(), ours.end(), theirs.begin(), 0.0) < 0;
    const double size =
        std::sqrt(std::inner_product(theirs.begin(), theirs.end(), theirs.begin(), 0.0));
    for (size_t row = 0; row < ours.size(); ++row)
      ASSERT_NEAR(is_flipped ? -ours[row] : ours[row], theirs[row], 1e-6 * size)
          << columns[j].name << ", row " << row;
  }
}

TEST(FromBrmsTest, PredictorsHaveItsNames) {
  for (const json& expected : FromBrms()["named"]) {
    const Design design =
        DesignOf(expected["formula"].get<std::string>(), FromBrms()["csv"].get<std::string>(),
                 expected["family"] == "categorical" ? Kind(ResponseKind::kNominal) : Student());
    EXPECT_THAT(Names(design.columns),
                testing::UnorderedElementsAreArray(expected["names"].get<Strings>()));
  }
}

TEST(FromBrmsTest, SmoothsHaveItsColumnsAlsoBeyondTheirRange) {
  for (const json& expected : FromBrms()["smooths"]) {
    SCOPED_TRACE(expected["formula"]);
    std::vector<DesignColumn> columns = ColumnsOfCase(expected);
    std::erase_if(columns, [](const DesignColumn& c) { return c.role == DesignColumn::kOrdinary; });
    ExpectColumns(columns, expected, /*up_to_sign=*/true);
  }
}

TEST(FromBrmsTest, SplinesAndContrastsAreThoseOfR) {
  for (const json& expected : FromBrms()["matrices"]) {
    SCOPED_TRACE(expected["formula"]);
    ExpectColumns(ColumnsOfCase(expected), expected, /*up_to_sign=*/false);
  }
}

}  // namespace
}  // namespace hmcd::formula
