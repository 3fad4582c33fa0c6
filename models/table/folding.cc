#include "models/table/folding.h"

#include <utf8proc.h>

#include <cstdlib>
#include <memory>

#include "absl/strings/ascii.h"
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

}  // namespace

std::string FoldedName(absl::string_view name) { return Folded(name, kNameOptions); }

std::string FoldedLevel(absl::string_view level) {
  return Folded(level, kNameOptions | UTF8PROC_COMPAT | UTF8PROC_IGNORE);
}

}  // namespace hmcd::table
