#include "client/cli/page_commands.h"

#include <fcntl.h>

#include "absl/strings/match.h"
#include "base/files.h"
#include "base/spawn.h"
#include "client/cli/output.h"
#include "client/cli/terminal_text.h"
#include "forms/json.h"

namespace hmcd::cli {
namespace {

// Empty where there is no screen, as over SSH.
std::string Browser() {
  if (std::string chosen = Environment("BROWSER"); !chosen.empty())
    return chosen.substr(0, chosen.find(':'));
  return Environment("DISPLAY").empty() && Environment("WAYLAND_DISPLAY").empty() ? "" : "xdg-open";
}

// No shell sees the link, and the browser outlives this program.
void Launch(const std::string& browser, const std::string& link) {
  const Descriptor nowhere(open("/dev/null", O_WRONLY | O_CLOEXEC));
  Spawn({.program = "/usr/bin/env",
         .words = {"env", "--", browser, link},
         .output = nowhere.number(),
         .errors = nowhere.number(),
         .leads = SpawnOptions::Leads::kSession})
      .IgnoreError();
}

}  // namespace

absl::Status RunOpen(Context& context) {
  HMCD_ASSIGN_OR_RETURN(const client::Client client, context.Connect());
  HMCD_ASSIGN_OR_RETURN(const std::string link,
                        client.CreateSignInLink(context.arguments.Text("JOB")));
  if (!absl::StartsWith(link, "http://") && !absl::StartsWith(link, "https://"))
    return absl::InternalError("the server's link is not to a web page");
  if (context.json()) return Print(absl::StrCat("{\"url\":", forms::JsonString(link), "}\n"));
  HMCD_RETURN_IF_ERROR(Print(Printable(link) + "\n"));
  const std::string browser = context.arguments.Has("--no-browser") ? "" : Browser();
  if (!browser.empty()) Launch(browser, link);
  context.console.Note(browser.empty() ? "open this link within five minutes; it signs you in once"
                                       : "if no browser shows the dashboard, open this link");
  return absl::OkStatus();
}

absl::Status RunReport(Context& context) {
  if (context.json()) return Invalid("report writes HTML, and has no --json");
  Output output(context.arguments.Text("--output"));
  if (output.IsTerminal())
    return Invalid("name the file to write, as in: hmc report last -o fit.html");
  HMCD_ASSIGN_OR_RETURN(const client::Client client, context.Connect());
  HMCD_ASSIGN_OR_RETURN(const std::string page, client.ReadReport(context.arguments.Text("JOB")));
  HMCD_RETURN_IF_ERROR(output.Write(page));
  return output.Close();
}

}  // namespace hmcd::cli
