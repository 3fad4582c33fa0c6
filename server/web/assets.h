#ifndef HMCD_SERVER_WEB_ASSETS_H_
#define HMCD_SERVER_WEB_ASSETS_H_

#include <optional>

#include "absl/strings/string_view.h"

// The dashboard's files, which are built into the program.
namespace hmcd::web {

struct File {
  absl::string_view bytes;
  const char* type;
};

// What a browser loads, by its path.
std::optional<File> StaticFile(absl::string_view path);

absl::string_view Script();
absl::string_view Style();
// With gaps in double braces.
absl::string_view ReportPage();
absl::string_view OpenApi();

}  // namespace hmcd::web

#endif  // HMCD_SERVER_WEB_ASSETS_H_
