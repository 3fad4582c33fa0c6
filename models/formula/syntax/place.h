#ifndef HMCD_MODELS_FORMULA_SYNTAX_PLACE_H_
#define HMCD_MODELS_FORMULA_SYNTAX_PLACE_H_

#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/status.h"

namespace hmcd::formula {

// A position in the text of a formula.
struct Place {
  absl::string_view formula;
  size_t offset = 0;

  // Two lines: the formula, or the part of it nearby, and a caret under this place.
  std::string Excerpt() const;

  template <typename... Parts>
  absl::Status Error(const Parts&... parts) const {
    return Invalid(parts..., "\n", Excerpt());
  }
};

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_SYNTAX_PLACE_H_
