#ifndef HMCD_TESTS_END_TO_END_FIXTURE_H_
#define HMCD_TESTS_END_TO_END_FIXTURE_H_

#include <sys/types.h>

#include <filesystem>
#include <list>
#include <optional>
#include <string>

#include "gtest/gtest.h"
#include "nlohmann/json.hpp"
#include "tests/end_to_end/csv.h"
#include "tests/support/files.h"
#include "tests/support/process.h"

namespace hmcd::test {

using Json = nlohmann::json;

// The path of a file of examples/data.
std::string DataPath(const std::string& file);

// Arguments for hmc. All have seed 1.
Words FitCall(const std::string& path, const std::string& formula, const Words& options = {});
Words WarpbreaksCall(const Words& options = {});
Words GopherCall(const Words& options = {});
// A job that yields a few draws in each slice, and would take far longer than any test.
Words EndlessCall(const Words& options = {});

double SumOverChains(const Json& summary, const std::string& figure);

// The entry of a summary's "parameters" with the given name. If there is none, this ends the test.
Json Parameter(const Json& summary, const std::string& name);

// Runs the real hmc and hmcd in a scratch folder, with a state directory of their own. Unless the
// test starts a server, hmc starts the embedded one. Either is stopped at the end.
class EndToEndTest : public testing::Test {
 protected:
  EndToEndTest();
  void TearDown() override;

  const std::filesystem::path& folder() const { return folder_.path(); }
  const std::filesystem::path& state() const { return state_; }
  void UseState(const std::filesystem::path& state);

  // Both programs are on PATH. The process lasts until the test ends, at most.
  Process& Start(const Words& command);
  // Returns when it is ready.
  Process& StartServer(const Words& options = {});
  // The process that holds the state directory.
  std::optional<pid_t> ServerId() const;

  Outcome Run(const Words& command) const;
  Outcome Hmc(const Words& arguments) const;
  // What hmc writes to standard output. If it fails, these end the test.
  std::string Text(const Words& arguments) const;
  Json Object(const Words& arguments) const;  // Adds --json.
  Csv Table(const Words& arguments) const;
  // What hmc writes to standard error, where it must exit with 2 and write nothing else.
  std::string Complaint(const Words& arguments) const;

  // Waits until each chain of the newest job has a `count` ("draws", "warmup_iterations") above 0.
  void AwaitProgress(const std::string& count) const;

 private:
  const ScratchFolder folder_;
  std::filesystem::path state_;
  std::list<Process> processes_;
};

}  // namespace hmcd::test

#endif  // HMCD_TESTS_END_TO_END_FIXTURE_H_
