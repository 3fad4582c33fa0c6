#ifndef HMCD_TESTS_CLIENT_CLI_MESSAGES_H_
#define HMCD_TESTS_CLIENT_CLI_MESSAGES_H_

#include <string>

#include "google/protobuf/text_format.h"
#include "gtest/gtest.h"

namespace hmcd::cli {

// The message that `text` gives in Protocol Buffers' text format.
template <typename Message>
Message FromText(const std::string& text) {
  Message message;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &message)) << text;
  return message;
}

}  // namespace hmcd::cli

#endif  // HMCD_TESTS_CLIENT_CLI_MESSAGES_H_
