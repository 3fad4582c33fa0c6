#include "server/planning/typed_table.h"

#include <cmath>

#include "base/doubles.h"
#include "gmock/gmock.h"
#include "server/planning/registry.h"
#include "tests/support/status.h"

namespace hmcd::jobs {
namespace {

using test::Ok;
using test::Refusal;
using testing::ElementsAre;
using testing::HasSubstr;

std::string Serialised(const std::string& name,
                       const std::function<void(v1::Table::Column&)>& fill) {
  v1::Table table;
  table.add_columns()->set_name(name);
  fill(*table.mutable_columns(0));
  return table.SerializeAsString();
}

std::string Numbers(const std::string& name, const std::vector<double>& cells) {
  return Serialised(name, [&](auto& column) { column.set_numbers(AsBytes(cells)); });
}

std::string Categories(const std::vector<std::string>& labels, const std::vector<int32_t>& codes,
                       bool has_given_order = false) {
  return Serialised("x", [&](v1::Table::Column& column) {
    column.mutable_categories()->mutable_labels()->Assign(labels.begin(), labels.end());
    column.mutable_categories()->set_codes(codes.data(), codes.size() * sizeof(int32_t));
    column.mutable_categories()->set_has_given_order(has_given_order);
  });
}

absl::StatusOr<Fit> FitTo(const std::string& columns, const std::string& formula = "y ~ x") {
  v1::JobSpec spec;
  spec.mutable_regression()->set_formula(formula);
  spec.mutable_data()->set_format(v1::Data::TYPED_TABLE);
  return ReadFit(spec, Content(Numbers("y", {1, 2, 4, 8}) + columns), {});
}

std::vector<std::string> Coefficients(const std::string& columns) {
  const Fit fit = Ok(FitTo(columns));
  std::vector<std::string> names;
  for (const auto& column : fit.regression.design.columns) names.push_back(column.name);
  return names;
}

TEST(TypedTableTest, KeepsAGivenOrderAndSortsPlainText) {
  const std::vector<std::string> labels = {"unused", "low", "mid", "high"};
  EXPECT_THAT(Coefficients(Categories(labels, {3, 2, 1, 1}, true)),
              ElementsAre("(Intercept)", "xmid", "xhigh"));
  EXPECT_THAT(Coefficients(Categories(labels, {3, 2, 1, 1})),
              ElementsAre("(Intercept)", "xlow", "xmid"));
  EXPECT_THAT(Coefficients(Categories({"10", "9"}, {0, 1, 1, 0})),
              ElementsAre("(Intercept)", "x10"));
}

TEST(TypedTableTest, DropsRowsThatMissACell) {
  EXPECT_THAT(Ok(FitTo(Numbers("x", {1, NAN, 2, 5}))).regression.design.table_rows,
              ElementsAre(0, 2, 3));
  EXPECT_THAT(Ok(FitTo(Categories({"a", "b"}, {0, 1, -1, 0}))).regression.design.table_rows,
              ElementsAre(0, 1, 3));
}

TEST(TypedTableTest, AFaultyColumnMattersOnlyIfItIsUsed) {
  const std::pair<std::string, std::string> cases[] = {
      {Numbers("x", {1, 2, INFINITY, 3}), "row 2 (from 0), column \"x\": inf is infinite"},
      {Categories({"1.5", "2.5", "4o", "7"}, {0, 1, 2, 3}), "row 2 (from 0), column \"x\": \"4o\""},
      {Categories({"a"}, {0, 0, 0, 1}), "no label has the code 1"},
      {Categories({"a"}, {0, -2, 0, 0}), "no label has the code -2"},
      {Categories({"a", "a"}, {0, 1, 0, 0}), "two categories are spelt \"a\""},
      {Numbers("x", {1, 2, 3, 4}) + Numbers("x", {1, 2, 3, 5}), "two columns have the name \"x\""},
      {Serialised("x",
                  [](auto& column) {
                    column.set_logicals(AsBytes({{0, 1, 2, 1}}));
                  }),
       "neither 0 nor 1"},
      {Serialised("x", [](auto& column) { column.set_unsupported_type("complex"); }),
       "its type is \"complex\""}};
  for (const auto& [columns, complaint] : cases) {
    EXPECT_THAT(Refusal(FitTo(columns)), HasSubstr(complaint));
    EXPECT_EQ(Ok(FitTo(columns, "y ~ 1")).table_rows, 4);
  }
}

TEST(TypedTableTest, RefusesWhatIsNoTable) {
  EXPECT_THAT(Refusal(FitTo(Numbers("z", {1, 2}))),
              HasSubstr("\"z\" has 2 cells, where the table has 4 rows"));
  const std::string column = Numbers("x", {1, 2, 3, 4});
  for (size_t length = 1; length < column.size(); ++length)
    EXPECT_THAT(Refusal(FitTo(column.substr(0, length))), HasSubstr("not a serialised Table"));
  EXPECT_THAT(Refusal(ReadTypedTable("", {})), HasSubstr("no rows"));
}

}  // namespace
}  // namespace hmcd::jobs
