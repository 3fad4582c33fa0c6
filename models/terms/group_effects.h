#ifndef HMCD_MODELS_TERMS_GROUP_EFFECTS_H_
#define HMCD_MODELS_TERMS_GROUP_EFFECTS_H_

#include "models/terms/term.h"

namespace hmcd::regression {

// The term of grouping `g`. A new group's effects are drawn from the seed and its name, so all its
// rows share them.
std::unique_ptr<Term> NewGroupEffects(const formula::Design& design, const Layout& layout,
                                      size_t g);

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_TERMS_GROUP_EFFECTS_H_
