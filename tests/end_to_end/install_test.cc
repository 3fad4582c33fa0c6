#include "gmock/gmock.h"
#include "tests/end_to_end/own_models.h"

namespace hmcd::test {
namespace {

using testing::HasSubstr;

class InstallTest : public EndToEndTest {
 protected:
  void SetUp() override {
    const Outcome installed = Run({CMAKE_PROGRAM, "--install", BUILD_FOLDER, "--prefix", "prefix"});
    ASSERT_EQ(installed.status, 0) << installed.err;
    EXPECT_THAT(installed.out, testing::Not(HasSubstr(" /etc/")));
  }

  // Builds a target of an installed example in the folder "built".
  void Build(const std::string& example, const std::string& target) const {
    const Words steps[] = {{"-S", "prefix/share/hmcd/examples/" + example, "-B", "built", "-G",
                            "Ninja", "-DCMAKE_PREFIX_PATH=" + (folder() / "prefix").string()},
                           {"--build", "built", "--target", target}};
    for (const Words& step : steps) {
      const Outcome outcome = Run(Words{CMAKE_PROGRAM} + step);
      ASSERT_EQ(outcome.status, 0) << outcome.out << outcome.err;
    }
  }
};

TEST_F(InstallTest, AnInstalledHmcStartsTheServerBesideIt) {
  const Outcome fit = Run(
      {"prefix/bin/hmc", "fit", "prefix/share/hmcd/examples/data/warpbreaks.csv", "breaks ~ wool"});
  EXPECT_THAT(fit.out, HasSubstr("woolB")) << fit.err;
  EXPECT_TRUE(std::filesystem::equivalent("/proc/" + std::to_string(ServerId().value()) + "/exe",
                                          folder() / "prefix/bin/hmcd"));
  EXPECT_EQ(Object({"check", "funnel"})["wrong_count"], 0);
}

TEST_F(InstallTest, AClientBuildsAgainstIt) {
  Build("client", "posterior_means");
  const Outcome fit = Run(
      {"sh", "-c", "built/posterior_means 'breaks ~ wool' < \"$0\"", DataPath("warpbreaks.csv")});
  EXPECT_THAT(fit.out, HasSubstr("\nwoolB -5.")) << fit.err;
}

TEST_F(InstallTest, AModelBuildsAgainstIt) {
  Build("models", "eight_schools");
  std::filesystem::rename(folder() / "built/eight_schools_model.so", folder() / "built/mine.so");
  StartServer({"--models", "built"});
  ExpectEightSchools(
      Object({"sample", "mine", SourcePath("examples/models/eight_schools.json"), "--seed", "2"}));
}

}  // namespace
}  // namespace hmcd::test
