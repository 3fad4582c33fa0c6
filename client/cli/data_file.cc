#include "client/cli/data_file.h"

#include "base/files.h"
#include "client/cli/terminal_text.h"
#include "forms/model_options.h"

namespace hmcd::cli {

absl::StatusOr<v1::Data> ReadData(const forms::Arguments& arguments) {
  const std::string path = arguments.Text("DATA");
  v1::Data data;
  HMCD_ASSIGN_OR_RETURN(*data.mutable_text_format(), forms::ReadTextFormat(arguments));
  HMCD_ASSIGN_OR_RETURN(*data.mutable_content(), ReadFile(path));
  data.set_display_name(path == "-" ? "standard input" : Printable(path));
  return data;
}

}  // namespace hmcd::cli
