#ifndef HMCD_TESTS_END_TO_END_LAB_H_
#define HMCD_TESTS_END_TO_END_LAB_H_

#include <map>
#include <string>

#include "tests/end_to_end/fixture.h"

namespace hmcd::test {

// A server with TCP ports on loopback, and users with tokens.
class LabTest : public EndToEndTest {
 protected:
  // `config` is the text of its configuration file.
  Process& StartLab(const std::string& config = "", const Words& options = {});
  const std::string& grpc_address() const { return grpc_address_; }
  const std::string& http_address() const { return http_address_; }

  // Makes one if the user has none yet. The user "admin" is an administrator.
  const std::string& Token(const std::string& user);
  // From now on, hmc calls the port as this user.
  void As(const std::string& user);

  // The id of the job that `call` makes.
  std::string Detach(const Words& call) const;
  Json JobNamed(const std::string& id) const;
  void AwaitState(const std::string& id, const std::string& state) const;

 private:
  std::string grpc_address_;
  std::string http_address_;
  std::map<std::string, std::string> tokens_;
};

// What follows `key` in `text`, up to a space or the line's end.
std::string WordAfter(const std::string& text, const std::string& key);

// A table with the columns y and x that is too large for one request.
std::string LargeTable();

}  // namespace hmcd::test

#endif  // HMCD_TESTS_END_TO_END_LAB_H_
