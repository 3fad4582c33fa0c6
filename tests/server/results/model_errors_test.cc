#include "server/results/model_errors.h"

#include "gmock/gmock.h"
#include "server/jobs/limits.h"
#include "server/policy/input_limits.h"

namespace hmcd::jobs {
namespace {

using testing::ElementsAre;

TEST(ModelErrorsTest, TheChainsMessagesAreMergedWithoutThoseOfWarmup) {
  sampler::ModelErrors errors[3];
  errors[0].warmup_count = errors[1].count = errors[2].count = 1;
  errors[0].messages.Add("early");
  errors[0].draw_messages.Add("no rate");
  errors[1].messages.Add("x is 1");
  errors[2].messages.Add("x is 2");
  errors[2].messages.Add("y is 2");
  v1::Summary summary;
  for (const sampler::ModelErrors& chain : errors) SetModelErrors(chain, *summary.add_chains());
  const diagnostics::ModelMessages messages = GatherErrorMessages(summary);
  EXPECT_THAT(messages.density, ElementsAre("x is 1", "y is 2"));
  EXPECT_THAT(messages.derived, ElementsAre("no rate"));
}

TEST(ModelErrorsTest, TheMostChainsWithTheLongestMessagesFitInAResponse) {
  sampler::ModelErrors errors;
  errors.count = 7;
  for (const char letter : {'a', 'b', 'c', 'd'}) errors.messages.Add(std::string(5000, letter));
  errors.draw_messages = errors.messages;
  v1::Summary summary;
  while (summary.chains_size() < InputLimits::Ceilings().chains)
    SetModelErrors(errors, *summary.add_chains());
  TrimErrorMessages(summary);
  EXPECT_LT(summary.ByteSizeLong(), kMessageBytes);
  EXPECT_EQ(summary.chains(255).model_error_messages_size(), 6);
  EXPECT_EQ(summary.chains().rbegin()->model_errors(), 7);
}

}  // namespace
}  // namespace hmcd::jobs
