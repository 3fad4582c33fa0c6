#include "models/table/folding.h"

#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/utf8.h"

namespace hmcd::table {
namespace {

constexpr int kNameOptions = UTF8PROC_STABLE | UTF8PROC_COMPOSE | UTF8PROC_CASEFOLD;

std::string Folded(absl::string_view text, int options) {
  if (AsciiPrefix(text) == text.size()) return absl::AsciiStrToLower(text);
  utf8proc_uint8_t* folded = nullptr;
  const utf8proc_ssize_t size =
      utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text),
                   &folded, static_cast<utf8proc_option_t>(options));
  const std::unique_ptr<void, decltype(&std::free)> owner(folded, std::free);
  return size < 0 ? std::string(text) : std::string(folded, folded + size);
}

bool IsLetter(utf8proc_int32_t character) {
  const utf8proc_category_t category = utf8proc_category(character);
  return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_MC;
}

}  // namespace

std::string FoldedName(absl::string_view name) { return Folded(name, kNameOptions); }

std::string FoldedLevel(absl::string_view level) {
  return Folded(level, kNameOptions | UTF8PROC_COMPAT | UTF8PROC_IGNORE);
}

std::string SyntacticName(absl::string_view name) {
  std::string syntactic;
  const bool may_start_with_dot = name.size() < 2 || !absl::ascii_isdigit(name[1]);
  while (!name.empty()) {
    utf8proc_int32_t character = 0;
    const utf8proc_ssize_t size = std::max<utf8proc_ssize_t>(
        utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(name.data()), std::ssize(name),
                         &character),
        1);
    const bool is_letter = IsLetter(character);
    if (syntactic.empty() && !is_letter && !(character == '.' && may_start_with_dot))
      syntactic = 'X';
    const bool is_kept = is_letter || character == '_' || absl::ascii_isdigit(name[0]);
    absl::StrAppend(&syntactic, is_kept ? name.substr(0, size) : ".");
    name.remove_prefix(size);
  }
  return syntactic;
}

}  // namespace hmcd::table
