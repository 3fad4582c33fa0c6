#ifndef HMCD_SERVER_HTTP_JSON_BODY_H_
#define HMCD_SERVER_HTTP_JSON_BODY_H_

#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "forms/arguments.h"

namespace hmcd::http {

// Reads a JSON object as if it were hmc's options, so that one code checks both. An empty body is
// an empty object, and null is as if the key were left out.
//
//   "target_ess": 400              --target-ess 400
//   "jitter": true                 --jitter
//   "step_size": [0.1, 0.2]        --step-size 0.1,0.2
//   "keep": ["a", "b"]             --keep a --keep b
//   "prior": {"b": "flat"}         --prior b=flat
//   "levels": {"x": ["S", "M"]}    --levels 'x="S","M"'
//
// An object for an option whose value is "JSON" is passed on as its text.
absl::StatusOr<forms::Arguments> ReadJsonBody(absl::string_view body,
                                              const std::vector<forms::Option>& options);

// "target_ess" for "--target-ess".
std::string KeyOf(const forms::Option& option);

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_JSON_BODY_H_
