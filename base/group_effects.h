#ifndef HMCD_BASE_GROUP_EFFECTS_H_
#define HMCD_BASE_GROUP_EFFECTS_H_

#include "absl/strings/string_view.h"
#include "base/text.h"

namespace hmcd {

// The `order_by` that keeps the model's order, but puts group effects after all other parameters.
inline constexpr absl::string_view kGroupEffectsLast = "group_effects_last";

// The penalised effects of smooths and the local scales of horseshoes count too.
inline bool NamesGroupEffect(absl::string_view name) {
  return Matches("r_*[*]", name) || Matches("s_*_1[*]", name) || Matches("hs_local*[*]", name);
}

}  // namespace hmcd

#endif  // HMCD_BASE_GROUP_EFFECTS_H_
