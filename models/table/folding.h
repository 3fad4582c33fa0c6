#ifndef HMCD_MODELS_TABLE_FOLDING_H_
#define HMCD_MODELS_TABLE_FOLDING_H_

#include <string>

#include "absl/strings/string_view.h"

// Forms of UTF-8 text that are equal if people would take the texts for the same.
namespace hmcd::table {

// Without regard to case, or to how an accent is encoded.
std::string FoldedName(absl::string_view name);

// Nor to a character's width, the kind of a space, or marks that don't show.
std::string FoldedLevel(absl::string_view level);

// As R's make.names spells a column, reserved words aside: "Cover.value", "X3_score".
std::string SyntacticName(absl::string_view name);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_FOLDING_H_
