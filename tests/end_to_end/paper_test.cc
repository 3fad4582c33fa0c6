// The commands of docs/paper.md, run as a reader would.

#include <filesystem>
#include <string>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "tests/end_to_end/fixture.h"

namespace hmcd::test {
namespace {

using PaperPageTest = EndToEndTest;

TEST_F(PaperPageTest, HasCommandsThatRun) {
  std::string script;
  size_t jobs = 0;
  bool in_block = false;
  const Words lines = absl::StrSplit(ReadFile(SourcePath("docs/paper.md")), '\n');
  for (const std::string& line : lines) {
    if (line.starts_with("```")) {
      in_block = line == "```sh";
    } else if (in_block) {
      absl::StrAppend(&script, line, "\n");
      const bool submits = line.starts_with("hmc fit") || line.starts_with("hmc sample");
      jobs += submits && !absl::StrContains(line, "--dry-run");
    }
  }
  ASSERT_GT(jobs, 0);

  std::filesystem::create_directory_symlink(SourcePath("examples"), folder() / "examples");
  const Outcome outcome = Run({"bash", "-euxo", "pipefail", "-c", script});
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(Object({"jobs", "--all"})["jobs"].size(), jobs);
}

}  // namespace
}  // namespace hmcd::test
