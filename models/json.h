#ifndef HMCD_MODELS_JSON_H_
#define HMCD_MODELS_JSON_H_

#include <nlohmann/json_fwd.hpp>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

// A model's data as a JSON object, which may hold NaN and Infinity, as Stan's does.
namespace hmcd {

// Those two come out as strings.
absl::StatusOr<nlohmann::json> ParseJsonObject(absl::string_view text);

// `text` from its opening brace, if it is such an object. This builds no tree.
absl::StatusOr<absl::string_view> VetJsonObject(absl::string_view text);

}  // namespace hmcd

#endif  // HMCD_MODELS_JSON_H_
