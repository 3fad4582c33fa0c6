#ifndef HMCD_TESTS_SUPPORT_STATUS_H_
#define HMCD_TESTS_SUPPORT_STATUS_H_

#include <stdexcept>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "gmock/gmock.h"

namespace hmcd::test {

// The value of `result`. An error ends the test with its message.
template <typename T>
T Ok(absl::StatusOr<T> result) {
  if (!result.ok()) throw std::runtime_error(result.status().ToString());
  return *std::move(result);
}

inline void Ok(const absl::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

// The message of `status`, which must have the given code.
inline std::string Refusal(const absl::Status& status,
                           absl::StatusCode code = absl::StatusCode::kInvalidArgument) {
  EXPECT_EQ(status.code(), code) << status;
  return std::string{status.message()};
}

template <typename T>
std::string Refusal(const absl::StatusOr<T>& result,
                    absl::StatusCode code = absl::StatusCode::kInvalidArgument) {
  return Refusal(result.status(), code);
}

}  // namespace hmcd::test

#endif  // HMCD_TESTS_SUPPORT_STATUS_H_
