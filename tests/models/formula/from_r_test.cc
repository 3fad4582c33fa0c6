// Designs against R's model.matrix and lme4, as from_r.R recorded them.

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <span>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "nlohmann/json.hpp"
#include "tests/models/formula/designs.h"
#include "tests/support/files.h"

namespace hmcd::formula {
namespace {

using nlohmann::json;
using Strings = std::vector<std::string>;

json Load(const std::string& path) { return json::parse(test::ReadFile(test::SourcePath(path))); }

const json& FromR() {
  static const json expected = Load("tests/models/formula/from_r.json");
  return expected;
}

DesignAndRecipe FitCase(const json& expected) {
  return Ok(Fit(expected["formula"].get<std::string>(), FromR()["csv"].get<std::string>()));
}

void ExpectValues(const std::vector<double>& values, const json& expected) {
  ASSERT_EQ(values.size(), expected.size());
  for (size_t row = 0; row < values.size(); ++row) {
    const double value = expected[row];
    ASSERT_NEAR(values[row], value, 1e-11 * (1 + std::abs(value))) << "row " << row;
  }
}

void ExpectColumns(const std::vector<DesignColumn>& columns, const json& expected) {
  ASSERT_EQ(Names(columns), expected["names"].get<Strings>());
  for (size_t j = 0; j < columns.size(); ++j) {
    SCOPED_TRACE(columns[j].name);
    ExpectValues(columns[j].values, expected["values"][j]);
  }
}

TEST(FromRTest, ColumnsAreThoseOfModelMatrix) {
  ASSERT_GE(FromR()["fixed"].size(), 100);
  for (const json& expected : FromR()["fixed"]) {
    SCOPED_TRACE(expected["formula"]);
    const Design design = FitCase(expected).design;
    ExpectColumns(design.columns, expected["columns"]);
    ExpectValues(design.response().y, expected["response"]);
    ExpectValues(design.mean().offset, expected["offset"]);
    Strings terms;
    for (const DesignColumn& column : design.columns) terms.push_back(column.term);
    EXPECT_EQ(terms, expected["terms"].get<Strings>());
    EXPECT_EQ(design.mean().has_intercept, terms[0] == "(Intercept)");
  }
}

// lme4 reverses the factors of a nested grouping, so only its division of the rows is compared.
void ExpectSameGroups(const Grouping& grouping, const json& block) {
  std::set<std::pair<int, int>> pairs;
  for (size_t row = 0; row < grouping.level_of_row.size(); ++row) {
    pairs.emplace(grouping.level_of_row[row], block["group_of_row"][row]);
  }
  EXPECT_EQ(pairs.size(), grouping.levels.size());
  EXPECT_EQ(pairs.size(), block["levels"].size());
  if (block["factors"].size() > 1) return;
  EXPECT_EQ(grouping.levels, block["levels"].get<Strings>());
  for (const auto& [ours, theirs] : pairs) EXPECT_EQ(ours + 1, theirs);
}

// Checks the runs of `grouping` against lme4's blocks, which it takes out of `blocks`.
void ExpectBlocks(const Grouping& grouping, std::vector<json>& blocks) {
  const std::set<std::string> factors = absl::StrSplit(grouping.name, ':');
  auto next = grouping.effects.begin();
  for (const int run : grouping.correlated_runs) {
    const std::vector<DesignColumn> effects(next, next + run);
    next += run;
    const auto block = std::find_if(blocks.begin(), blocks.end(), [&](const json& candidate) {
      return candidate["factors"] == json(factors) && candidate["names"] == json(Names(effects));
    });
    ASSERT_NE(block, blocks.end()) << grouping.name << " " << effects[0].name;
    ExpectColumns(effects, *block);
    ExpectSameGroups(grouping, *block);
    blocks.erase(block);
  }
  EXPECT_EQ(next, grouping.effects.end());
}

TEST(FromRTest, GroupTermsAreThoseOfLme4) {
  ASSERT_GE(FromR()["mixed"].size(), 15);
  for (const json& expected : FromR()["mixed"]) {
    SCOPED_TRACE(expected["formula"]);
    const Design design = FitCase(expected).design;
    ExpectColumns(design.columns, expected["columns"]);
    std::vector<json> blocks = expected["blocks"];
    for (const Grouping& grouping : design.groupings) ExpectBlocks(grouping, blocks);
    EXPECT_EQ(blocks.size(), 0);
  }
}

// All the numbers of one row, by name.
std::map<std::string, double> RowOf(const Design& design, size_t row) {
  std::map<std::string, double> numbers;
  for (const DesignColumn& column : design.columns) numbers[column.name] = column.values[row];
  if (!design.mean().offset.empty()) numbers["offset"] = design.mean().offset[row];
  for (const Grouping& grouping : design.groupings) {
    numbers["level of " + grouping.name] = grouping.level_of_row[row];
    for (const DesignColumn& effect : grouping.effects) {
      numbers[effect.name + " by " + grouping.name] = effect.values[row];
    }
  }
  return numbers;
}

TEST(FromRTest, EachRowAloneGivesTheSameBitsAsAtTheFit) {
  const Strings lines = absl::StrSplit(FromR()["csv"].get<std::string>(), '\n');
  for (const char* kind : {"fixed", "mixed"}) {
    for (const json& expected : FromR()[kind]) {
      SCOPED_TRACE(expected["formula"]);
      const auto [design, recipe] = FitCase(expected);
      for (size_t row = 0; row < design.rows(); ++row) {
        const Design alone = Ok(recipe.Apply(Csv(lines[0] + "\n" + lines[row + 1])));
        ASSERT_EQ(RowOf(alone, 0), RowOf(design, row));
      }
    }
  }
}

// What a reference posterior lists: the coefficients, and the effects of the first ten groups.
std::set<std::string> ParameterNames(const Design& design) {
  std::set<std::string> names;
  for (const DesignColumn& column : design.columns) names.insert(column.name);
  for (const Grouping& grouping : design.groupings) {
    for (const DesignColumn& effect : grouping.effects) {
      names.insert("sd_" + grouping.name + "__" + effect.name);
      for (const std::string& level : std::span(grouping.levels).first(10)) {
        names.insert("r_" + grouping.name + "[" + level + "," + effect.name + "]");
      }
    }
  }
  return names;
}

TEST(FromRTest, ReferenceModelsGetTheirNames) {
  for (const std::string model :
       {"birthwt", "cbpp", "gopher", "gopher_offset", "quine", "sleepstudy", "sleepstudy_paper",
        "stackloss", "verbagg", "warpbreaks"}) {
    SCOPED_TRACE(model);
    const auto reference = nlohmann::ordered_json::parse(
        test::ReadFile(test::SourcePath("tests/reference/" + model + ".json")));
    const std::string data = "examples/data/" + reference["data"].get<std::string>();
    const Design design = DesignOf(
        reference["formula"].get<std::string>(), test::ReadFile(test::SourcePath(data)),
        {{{reference["family"] == "binomial" ? ResponseKind::kBinomial : ResponseKind::kReal}},
         reference["levels"]});
    std::set<std::string> expected;
    for (const auto& [name, summary] : reference["parameters"].items()) {
      const bool of_family = name == "sigma" || name == "shape" || name == "nu";
      if (!of_family && !absl::StartsWith(name, "cor_")) expected.insert(name);
    }
    EXPECT_EQ(ParameterNames(design), expected);
  }
}

}  // namespace
}  // namespace hmcd::formula
