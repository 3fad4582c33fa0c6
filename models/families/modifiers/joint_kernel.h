#ifndef HMCD_MODELS_FAMILIES_MODIFIERS_JOINT_KERNEL_H_
#define HMCD_MODELS_FAMILIES_MODIFIERS_JOINT_KERNEL_H_

#include <memory>
#include <vector>

#include "models/families/base/kernel.h"
#include "models/families/modifiers/joint.h"

namespace hmcd::families {

// Of all the responses' families together.
inline constexpr size_t kMaxJointParameters = 160;
inline constexpr size_t kMaxResponses = 30;

// The kernel that follows from the log densities, for any predictors and links. `data` are by
// response, in the order of the rows.
std::unique_ptr<Kernel> NewKernel(Joint joint,
                                  std::vector<formula::RowData<std::vector<double>>> data);

}  // namespace hmcd::families

#endif  // HMCD_MODELS_FAMILIES_MODIFIERS_JOINT_KERNEL_H_
