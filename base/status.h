#ifndef HMCD_BASE_STATUS_H_
#define HMCD_BASE_STATUS_H_

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"

#define HMCD_RETURN_IF_ERROR(expression) \
  HMCD_RETURN_IF_ERROR_VIA(HMCD_JOIN(hmcd_fault_, __COUNTER__), expression)

// HMCD_ASSIGN_OR_RETURN(Table table, ReadTable(...));
#define HMCD_ASSIGN_OR_RETURN(target, expression) \
  HMCD_ASSIGN_OR_RETURN_VIA(HMCD_JOIN(hmcd_result_, __COUNTER__), target, expression)

// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define HMCD_RETURN_IF_ERROR_VIA(fault, expression)                   \
  do {                                                                \
    if (absl::Status fault = (expression); !fault.ok()) return fault; \
  } while (false)
#define HMCD_ASSIGN_OR_RETURN_VIA(result, target, expression) \
  auto result = (expression);                                 \
  if (!result.ok()) return std::move(result).status();        \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)
#define HMCD_JOIN(a, b) HMCD_JOIN_EXPANDED(a, b)
#define HMCD_JOIN_EXPANDED(a, b) a##b

namespace hmcd {

// The error for input that the user has to change.
template <typename... Parts>
absl::Status Invalid(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

}  // namespace hmcd

#endif  // HMCD_BASE_STATUS_H_
