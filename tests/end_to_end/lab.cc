#include "tests/end_to_end/lab.h"

#include <cstdlib>
#include <stdexcept>

#include "absl/strings/str_cat.h"

namespace hmcd::test {

std::string WordAfter(const std::string& text, const std::string& key) {
  const size_t start = text.find(key) + key.size();
  return text.substr(start, text.find_first_of(" \n", start) - start);
}

std::string LargeTable() {
  std::string table = "y,x\n";
  for (int64_t i = 0; table.size() < 3 << 19; ++i)
    absl::StrAppend(&table, i * i % 1013, ".0000000000000000000,", i % 101, "\n");
  return table;
}

Process& LabTest::StartLab(const std::string& config, const Words& options) {
  WriteFile(folder() / "hmcd.toml", "listen = '127.0.0.1:0'\nhttp = '127.0.0.1:0'\n" + config);
  Process& server = StartServer(Words{"--config", "hmcd.toml"} + options);
  grpc_address_ = WordAfter(server.Out(), "grpc=");
  http_address_ = WordAfter(server.Out(), "http=");
  return server;
}

const std::string& LabTest::Token(const std::string& user) {
  if (tokens_.contains(user)) return tokens_[user];
  const Outcome added =
      Run(Words{"hmcd", "token", "add", user} + (user == "admin" ? Words{"--admin"} : Words{}));
  if (added.status != 0) throw std::runtime_error(added.err);
  return tokens_[user] = added.out.substr(0, added.out.size() - 1);
}

void LabTest::As(const std::string& user) {
  setenv("HMCD_TOKEN", Token(user).c_str(), /*overwrite=*/1);
  setenv("HMCD_SERVER", grpc_address_.c_str(), /*overwrite=*/1);
}

std::string LabTest::Detach(const Words& call) const {
  return Object(call + Words{"--detach"}).at("job");
}

Json LabTest::JobNamed(const std::string& id) const {
  const Json listed = Object({"jobs", "--all"});
  for (const Json& job : listed.at("jobs")) {
    if (job.at("job") == id) return job;
  }
  throw std::runtime_error("hmc jobs doesn't list " + id);
}

void LabTest::AwaitState(const std::string& id, const std::string& state) const {
  WaitUntil("job " + id + " is " + state, [&] { return JobNamed(id).at("state") == state; });
}

}  // namespace hmcd::test
