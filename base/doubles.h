#ifndef HMCD_BASE_DOUBLES_H_
#define HMCD_BASE_DOUBLES_H_

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

// The API's arrays of numbers, which are `bytes`.
namespace hmcd {

inline std::string AsBytes(std::span<const double> numbers) {
  return {reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()};
}

// Bytes beyond the last whole number are ignored.
template <typename Number = double>
std::vector<Number> FromBytes(absl::string_view bytes) {
  std::vector<Number> numbers(bytes.size() / sizeof(Number));
  std::copy_n(bytes.data(), numbers.size() * sizeof(Number),
              reinterpret_cast<char*>(numbers.data()));
  return numbers;
}

}  // namespace hmcd

#endif  // HMCD_BASE_DOUBLES_H_
