// Replays each fuzzer's corpus: its seeds, and all that it has ever found.

#include <filesystem>

#include "gtest/gtest.h"
#include "tests/fuzz/targets.h"
#include "tests/support/files.h"

namespace hmcd::fuzz {
namespace {

// A broken contract aborts.
int Replay(const std::string& name, void (*target)(absl::string_view)) {
  int count = 0;
  for (const auto& file :
       std::filesystem::directory_iterator(test::SourcePath("tests/fuzz/corpus/" + name))) {
    std::fprintf(stderr, "%s\n", file.path().c_str());
    target(test::ReadFile(file.path()));
    ++count;
  }
  return count;
}

TEST(Corpus, Tables) { EXPECT_GT(Replay("table", Table), 0); }
TEST(Corpus, Formulas) { EXPECT_GT(Replay("formula", Formula), 0); }
TEST(Corpus, Priors) { EXPECT_GT(Replay("prior", Prior), 0); }
TEST(Corpus, Blocks) { EXPECT_GT(Replay("block", Block), 0); }
TEST(Corpus, Checkpoints) { EXPECT_GT(Replay("checkpoint", Checkpoint), 0); }

}  // namespace
}  // namespace hmcd::fuzz
