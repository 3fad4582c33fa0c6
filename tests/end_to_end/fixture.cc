#include "tests/end_to_end/fixture.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <stdexcept>

namespace hmcd::test {
namespace {

std::string FolderOf(const std::filesystem::path& program) { return program.parent_path(); }

void PutProgramsOnPath() {
  static const std::string path =
      FolderOf(HMC_PROGRAM) + ":" + FolderOf(HMCD_PROGRAM) + ":" + std::getenv("PATH");
  setenv("PATH", path.c_str(), /*overwrite=*/1);
}

}  // namespace

std::string DataPath(const std::string& file) { return SourcePath("examples/data/" + file); }

Words FitCall(const std::string& path, const std::string& formula, const Words& options) {
  return Words{"fit", path, formula, "--seed", "1"} + options;
}

Words WarpbreaksCall(const Words& options) {
  return FitCall(DataPath("warpbreaks.csv"), "breaks ~ wool * tension", options);
}

Words GopherCall(const Words& options) {
  return FitCall(DataPath("gopher.csv"), "shells ~ prev + (1 | Site)",
                 Words{"--family", "poisson"} + options);
}

Words EndlessCall(const Words& options) {
  return WarpbreaksCall(Words{"--draws", "2000000", "--thin", "200"} + options);
}

double SumOverChains(const Json& summary, const std::string& figure) {
  double sum = 0;
  for (const Json& chain : summary.at("chains")) sum += chain.at(figure).get<double>();
  return sum;
}

Json Parameter(const Json& summary, const std::string& name) {
  for (const Json& parameter : summary.at("parameters")) {
    if (parameter.at("name") == name) return parameter;
  }
  throw std::runtime_error("the summary has no parameter " + name);
}

EndToEndTest::EndToEndTest() {
  PutProgramsOnPath();
  unsetenv("HMCD_SERVER");
  unsetenv("HMCD_TOKEN");
  UseState(folder() / "state");
}

void EndToEndTest::TearDown() {
  // Clients go first, as one that lost its server would start another.
  const std::optional<pid_t> server = ServerId();
  processes_.remove_if([&](const Process& process) { return process.id() != server; });
  EXPECT_EQ(Run({"hmcd", "stop"}).status, 0);
  for (Process& process : processes_) EXPECT_EQ(process.Wait().status, 0) << process.Err();
}

void EndToEndTest::UseState(const std::filesystem::path& state) {
  state_ = state;
  setenv("HMCD_STATE", state_.c_str(), /*overwrite=*/1);
}

Process& EndToEndTest::Start(const Words& command) {
  return processes_.emplace_back(command, folder());
}

Process& EndToEndTest::StartServer(const Words& options) {
  Process& server = Start(Words{"hmcd"} + options);
  WaitUntil("the server is ready", [&] { return server.HasEnded() || !server.Out().empty(); });
  if (server.Out().empty()) throw std::runtime_error("the server did not start: " + server.Err());
  return server;
}

std::optional<pid_t> EndToEndTest::ServerId() const {
  const int file = open((state_ / "hmcd.lock").c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return std::nullopt;
  struct flock lock = {};
  lock.l_type = F_WRLCK;
  const bool held = fcntl(file, F_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
  close(file);
  return held ? std::optional(lock.l_pid) : std::nullopt;
}

Outcome EndToEndTest::Run(const Words& command) const { return Process(command, folder()).Wait(); }

Outcome EndToEndTest::Hmc(const Words& arguments) const { return Run(Words{"hmc"} + arguments); }

std::string EndToEndTest::Text(const Words& arguments) const {
  const Outcome outcome = Hmc(arguments);
  if (outcome.status == 0) return outcome.out;
  throw std::runtime_error(testing::PrintToString(arguments) + " exited with " +
                           std::to_string(outcome.status) + ": " + outcome.err);
}

Json EndToEndTest::Object(const Words& arguments) const {
  return Json::parse(Text(arguments + Words{"--json"}));
}

Csv EndToEndTest::Table(const Words& arguments) const { return Csv(Text(arguments)); }

std::string EndToEndTest::Complaint(const Words& arguments) const {
  const Outcome outcome = Hmc(arguments);
  EXPECT_EQ(outcome.status, 2) << testing::PrintToString(arguments) << outcome.err;
  EXPECT_EQ(outcome.out, "") << testing::PrintToString(arguments);
  return outcome.err;
}

void EndToEndTest::AwaitProgress(const std::string& count) const {
  WaitUntil("each chain has " + count, [&] {
    const Json jobs = Object({"jobs"}).at("jobs");
    const auto has_some = [&](const Json& chain) { return chain.at(count) > 0; };
    return !jobs.empty() && std::ranges::all_of(jobs[0].at("chains"), has_some);
  });
}

}  // namespace hmcd::test
