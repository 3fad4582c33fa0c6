#ifndef HMCD_TESTS_END_TO_END_STOCK_CLIENT_H_
#define HMCD_TESTS_END_TO_END_STOCK_CLIENT_H_

#include <string>

#include "grpcpp/channel.h"

namespace hmcd::test {

struct Reply {
  grpc::Status status;
  std::string first_message;
};

// Sends one message to a method of any shape, such as "/hmcd.v1.Sampler/GetJob", with no generated
// code, and reads to the end. `token` may be empty.
Reply CallByName(const std::shared_ptr<grpc::Channel>& channel, const std::string& method,
                 const std::string& message, const std::string& token = "");

}  // namespace hmcd::test

#endif  // HMCD_TESTS_END_TO_END_STOCK_CLIENT_H_
