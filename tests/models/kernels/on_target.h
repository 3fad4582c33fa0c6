#ifndef HMCD_TESTS_MODELS_KERNELS_ON_TARGET_H_
#define HMCD_TESTS_MODELS_KERNELS_ON_TARGET_H_

#include <string>

#include "gtest/gtest.h"
#include "hwy/highway.h"
#include "hwy/targets.h"
#include "models/kernels/pass.h"

namespace hmcd::kernels {

// A test that runs on each vector target that this machine has.
class OnTarget : public testing::TestWithParam<int64_t> {
 protected:
  void SetUp() override {
    hwy::SetSupportedTargetsForTest(GetParam());
    ASSERT_EQ(VectorTarget(), hwy::TargetName(GetParam()));
  }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }
};

inline auto Targets() { return testing::ValuesIn(hwy::SupportedAndGeneratedTargets()); }
inline std::string TargetName(const testing::TestParamInfo<int64_t>& target) {
  return hwy::TargetName(target.param);
}

}  // namespace hmcd::kernels

#endif  // HMCD_TESTS_MODELS_KERNELS_ON_TARGET_H_
