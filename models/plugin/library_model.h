#ifndef HMCD_MODELS_PLUGIN_LIBRARY_MODEL_H_
#define HMCD_MODELS_PLUGIN_LIBRARY_MODEL_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "models/model.h"
#include "models/plugin/library.h"

namespace hmcd::plugin {

// The library's model. Unlike others, it is for one thread at a time.
absl::StatusOr<CheckedModel> CheckModel(std::shared_ptr<const Library> library);

// BridgeStan's "b.2.3" as Stan prints it: "b[2,3]".
std::string WithBrackets(absl::string_view name);

}  // namespace hmcd::plugin

#endif  // HMCD_MODELS_PLUGIN_LIBRARY_MODEL_H_
