#include "client/cli/data_file.h"

#include "base/files.h"
#include "client/cli/job_text.h"
#include "client/cli/terminal_text.h"
#include "forms/model_options.h"

namespace hmcd::cli {

absl::StatusOr<v1::Data> SendData(Context& context, const Arguments& arguments) {
  const std::string path = arguments.Text("DATA");
  v1::Data data;
  data.set_display_name(path == "-" ? "standard input" : Printable(path));
  HMCD_ASSIGN_OR_RETURN(*data.mutable_text_format(), forms::ReadTextFormat(arguments));
  HMCD_RETURN_IF_ERROR(InputFile::Check(path));
  HMCD_ASSIGN_OR_RETURN(const client::Client client, context.Connect());
  HMCD_RETURN_IF_ERROR(client.AttachFile(path, data, [&context](int64_t sent, int64_t total) {
    context.console.SetStatus(UploadBar(sent, total));
  }));
  if (data.has_hash()) context.console.SetStatus("reading " + data.display_name());
  return data;
}

}  // namespace hmcd::cli
