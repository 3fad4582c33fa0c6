#include "forms/draws.h"

#include "gmock/gmock.h"
#include "tests/support/status.h"

namespace hmcd::forms {
namespace {

using ::hmcd::test::Ok;
using ::testing::ElementsAre;
using ::testing::IsEmpty;
using ::testing::SizeIs;

v1::Columns Names(const std::vector<std::string>& part) {
  v1::Columns columns;
  columns.mutable_parameters()->Assign(part.begin(), part.end());
  columns.set_parameter_count(3);
  return columns;
}

// Two draws of some of the three parameters.
v1::DrawBlock Block(int first_parameter, const std::vector<double>& values) {
  v1::DrawBlock block;
  block.set_draw_count(2);
  block.set_first_parameter(first_parameter);
  block.set_parameter_count(std::ssize(values) / 2);
  block.set_values(values.data(), values.size() * sizeof(double));
  return block;
}

class DrawAssemblerTest : public testing::Test {
 protected:
  template <typename Item>
  static std::function<absl::Status(const Item&)> Into(std::vector<Item>& items) {
    return [&items](const Item& item) {
      items.push_back(item);
      return absl::OkStatus();
    };
  }

  std::vector<Columns> columns_;
  std::vector<Draws> draws_;
  DrawAssembler assembler_{{.on_columns = Into(columns_), .on_draws = Into(draws_)}};
};

TEST_F(DrawAssemblerTest, JoinsSplitColumnsAndBlocks) {
  Ok(assembler_.Add(Names({"a", "b"})));
  EXPECT_THAT(columns_, IsEmpty());
  Ok(assembler_.Add(Names({"c"})));
  Ok(assembler_.Add(Block(0, {1, 2, 3, 4})));
  EXPECT_THAT(draws_, IsEmpty());
  Ok(assembler_.Add(Block(2, {5, 6})));
  ASSERT_THAT(columns_, SizeIs(1));
  EXPECT_THAT(columns_[0].parameters, ElementsAre("a", "b", "c"));
  ASSERT_THAT(draws_, SizeIs(1));
  EXPECT_THAT(draws_[0].values, ElementsAre(1, 2, 3, 4, 5, 6));
}

TEST_F(DrawAssemblerTest, ResumedStreamRepeatsNothing) {
  Ok(assembler_.Add(Names({"a"})));
  assembler_.Restart();
  Ok(assembler_.Add(Names({"a", "b", "c"})));
  Ok(assembler_.Add(Block(0, {1, 2})));
  assembler_.Restart();
  Ok(assembler_.Add(Names({"a", "b", "c"})));
  Ok(assembler_.Add(Block(0, {1, 2, 3, 4, 5, 6})));
  ASSERT_THAT(columns_, SizeIs(1));
  EXPECT_THAT(columns_[0].parameters, ElementsAre("a", "b", "c"));
  ASSERT_THAT(draws_, SizeIs(1));
  EXPECT_THAT(draws_[0].values, ElementsAre(1, 2, 3, 4, 5, 6));
}

TEST_F(DrawAssemblerTest, RefusesBlocksThatDoNotFit) {
  EXPECT_FALSE(assembler_.Add(Block(0, {1, 2})).ok()) << "before the columns";
  Ok(assembler_.Add(Names({"a", "b", "c"})));
  EXPECT_FALSE(assembler_.Add(Block(1, {1, 2})).ok()) << "after a gap";
  EXPECT_FALSE(assembler_.Add(Block(0, {1, 2, 3})).ok()) << "ragged";
  Ok(assembler_.Add(Block(0, {1, 2})));
  v1::DrawBlock stranger = Block(1, {3, 4, 5, 6});
  stranger.set_chain(1);
  EXPECT_FALSE(assembler_.Add(stranger).ok());
  EXPECT_THAT(draws_, IsEmpty());
}

}  // namespace
}  // namespace hmcd::forms
