#include "gtest/gtest.h"
#include "models/plugin/library_model.h"

namespace hmcd::plugin {
namespace {

TEST(NamesTest, IndicesGoInBracketsAsInStan) {
  const std::pair<const char*, const char*> cases[] = {{"mu", "mu"},
                                                       {"theta.12", "theta[12]"},
                                                       {"b.2.3", "b[2,3]"},
                                                       {"z.real", "z.real"},
                                                       {"z.1.imag", "z[1].imag"},
                                                       {"pair:1", "pair:1"},
                                                       {"t.1:2.3.4", "t[1]:2[3,4]"},
                                                       {"rate.2nd", "rate.2nd"},
                                                       {"end.", "end."},
                                                       {"", ""}};
  for (const auto& [given, shown] : cases) EXPECT_EQ(WithBrackets(given), shown);
}

}  // namespace
}  // namespace hmcd::plugin
