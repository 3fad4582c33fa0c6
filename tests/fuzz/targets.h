#ifndef HMCD_TESTS_FUZZ_TARGETS_H_
#define HMCD_TESTS_FUZZ_TARGETS_H_

#include <cstdio>
#include <cstdlib>

#include "absl/strings/string_view.h"

// Each takes any bytes, and aborts if what it calls breaks its contract.
namespace hmcd::fuzz {

void Table(absl::string_view bytes);
void Formula(absl::string_view bytes);
void Prior(absl::string_view bytes);
void Block(absl::string_view bytes);
void Checkpoint(absl::string_view bytes);

inline void Require(bool holds, const char* contract) {
  if (holds) return;
  std::fprintf(stderr, "broken: %s\n", contract);
  std::abort();
}

}  // namespace hmcd::fuzz

#endif  // HMCD_TESTS_FUZZ_TARGETS_H_
