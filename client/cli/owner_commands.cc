#include "client/cli/owner_commands.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "base/text.h"
#include "client/cli/listings.h"
#include "client/cli/output.h"
#include "client/cli/terminal_text.h"
#include "forms/job_names.h"
#include "forms/json.h"

namespace hmcd::cli {

using client::Client;
using forms::JobId;

absl::Status RunShare(Context& context) {
  const Arguments& arguments = context.arguments;
  v1::ShareJobRequest request;
  request.set_name(arguments.Text("JOB"));
  auto& users = arguments.Has("--remove") ? *request.mutable_remove_readers()
                                          : *request.mutable_add_readers();
  for (const std::string& user : arguments.All("USER")) *users.Add() = user;
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  HMCD_ASSIGN_OR_RETURN(const v1::Job job, client.ShareJob(request));
  if (context.json()) return Print(forms::JobJson(job));
  const std::string readers = job.readers().empty() ? "no one" : absl::StrJoin(job.readers(), ", ");
  return Print(Printable(absl::StrCat("job ", JobId(job.name()), " is shared with ", readers)) +
               "\n");
}

// All are found first, so that a mistake deletes none, and "last" means one job.
absl::Status RunRemove(Context& context) {
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  std::vector<std::string> ids;
  for (const std::string& name : context.arguments.All("JOB")) {
    HMCD_ASSIGN_OR_RETURN(const v1::Job job, client.GetJob(name));
    if (std::ranges::count(ids, JobId(job.name())) == 0) ids.push_back(JobId(job.name()));
  }
  for (const std::string& id : ids) {
    HMCD_RETURN_IF_ERROR(client.DeleteJob(id));
    if (!context.json()) HMCD_RETURN_IF_ERROR(Print("job " + Printable(id) + " is deleted\n"));
  }
  return context.json() ? Print(forms::DeletedJobsJson(ids)) : absl::OkStatus();
}

absl::Status RunPrune(Context& context) {
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  HMCD_ASSIGN_OR_RETURN(const int64_t count, client.DeleteUploads());
  return Print(context.json() ? forms::DeletedUploadsJson(count)
                              : "deleted " + Counted(count, "upload") + "\n");
}

absl::Status RunStatus(Context& context) {
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  HMCD_ASSIGN_OR_RETURN(const v1::Server server, client.GetServer());
  HMCD_ASSIGN_OR_RETURN(const v1::Usage usage, client.GetUsage());
  return Print(context.json() ? forms::StatusJson(server, usage) : StatusText(server, usage));
}

}  // namespace hmcd::cli
