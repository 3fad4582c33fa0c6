#ifndef HMCD_MODELS_FORMULA_SYNTAX_CONTRAST_NAMES_H_
#define HMCD_MODELS_FORMULA_SYNTAX_CONTRAST_NAMES_H_

#include <optional>
#include <string>

#include "absl/strings/string_view.h"

namespace hmcd::formula {

enum class Contrasts { kTreatment, kSum, kHelmert, kPoly, kSdif };

// Takes "sum", R's "contr.sum" and patsy's "Sum".
std::optional<Contrasts> ParseContrasts(absl::string_view name);

// What to tell someone who gave a name that isn't known.
std::string SuggestContrasts(absl::string_view name);

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_SYNTAX_CONTRAST_NAMES_H_
