#include "server/web/assets.h"

// Defines `name` as the text of a file.
#define HMCD_EMBED(name, path)                                                        \
  asm(".pushsection .rodata\n" #name ": .incbin \"" path "\"\n.byte 0\n.popsection"); \
  extern "C" const char name[]  // NOLINT(bugprone-macro-parentheses)

HMCD_EMBED(hmcd_script, BUNDLE "/dashboard.js");
HMCD_EMBED(hmcd_style, BUNDLE "/dashboard.css");
HMCD_EMBED(hmcd_page, SOURCE "/src/index.html");
HMCD_EMBED(hmcd_report_page, SOURCE "/src/report.html");
HMCD_EMBED(hmcd_icon, SOURCE "/src/icon.svg");
HMCD_EMBED(hmcd_openapi, SOURCE "/../http/openapi.json");

namespace hmcd::web {

std::optional<File> StaticFile(absl::string_view path) {
  if (path == "/") return File{hmcd_page, "text/html; charset=utf-8"};
  if (path == "/dashboard.js") return File{hmcd_script, "text/javascript; charset=utf-8"};
  if (path == "/dashboard.css") return File{hmcd_style, "text/css; charset=utf-8"};
  if (path == "/icon.svg") return File{hmcd_icon, "image/svg+xml"};
  return std::nullopt;
}

absl::string_view Script() { return hmcd_script; }
absl::string_view Style() { return hmcd_style; }
absl::string_view ReportPage() { return hmcd_report_page; }
absl::string_view OpenApi() { return hmcd_openapi; }

}  // namespace hmcd::web
