#ifndef HMCD_TESTS_END_TO_END_WORKLOAD_H_
#define HMCD_TESTS_END_TO_END_WORKLOAD_H_

#include <filesystem>
#include <map>
#include <string>

#include "client/cpp/client.h"

// Jobs and their draws, through the C++ client. An error ends the test.
namespace hmcd::test {

// A client that never starts a server.
client::Client ConnectTo(const std::filesystem::path& state);

// `spec` is a JobSpec as text, without its data.
v1::Job JobOf(const std::string& spec, std::string data);

// Each chain's rows, with warm-up and statistics.
using Rows = std::map<int, std::string>;

// What one stream gives until the job has succeeded. It must have no gap and no repeat.
Rows Watched(const client::Client& client, const std::string& job,
             const client::Sink<client::Fit>& on_update = nullptr);

}  // namespace hmcd::test

#endif  // HMCD_TESTS_END_TO_END_WORKLOAD_H_
