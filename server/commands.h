#ifndef HMCD_SERVER_COMMANDS_H_
#define HMCD_SERVER_COMMANDS_H_

#include <string>

#include "absl/status/status.h"

// What hmcd does besides serving. Each works on a state directory, whether or not a server runs
// there, and prints its result.
namespace hmcd {

absl::Status RunStop(const std::string& state);
absl::Status RunBackup(const std::string& state, const std::string& target);
// kDataLoss if it finds damage.
absl::Status RunCheck(const std::string& state);
// Unlike the others, it needs the server to be stopped.
absl::Status RunRecover(const std::string& state);
absl::Status RunTokenAdd(const std::string& state, const std::string& user, bool administrator);
absl::Status RunTokenList(const std::string& state);
absl::Status RunTokenRevoke(const std::string& state, const std::string& user);

}  // namespace hmcd

#endif  // HMCD_SERVER_COMMANDS_H_
