#include "client/cli/owner_commands.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "base/text.h"
#include "client/cli/batch_commands.h"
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

  auto& users = arguments.Has("--remove") ? *request.mutable_remove_readers()
                                          : *request.mutable_add_readers();
  for (const std::string& user : arguments.All("USER")) *users.Add() = user;
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  HMCD_ASSIGN_OR_RETURN(std::vector<v1::Job> jobs, JobsNamed(client, arguments.Text("JOB")));
  for (v1::Job& job : jobs) {
    request.set_name(job.name());
    HMCD_ASSIGN_OR_RETURN(job, client.ShareJob(request));
    if (context.json()) continue;
    const std::string readers =
        job.readers().empty() ? "no one" : absl::StrJoin(job.readers(), ", ");
    HMCD_RETURN_IF_ERROR(Print(
        Printable(absl::StrCat("job ", JobId(job.name()), " is shared with ", readers)) + "\n"));
  }
  if (!context.json()) return absl::OkStatus();
  return Print(IsBatch(arguments.Text("JOB")) ? forms::JobsJson(jobs) : forms::JobJson(jobs[0]));
}

// All are found first, so that a mistake deletes none, and "last" means one job.
absl::Status RunRemove(Context& context) {
  HMCD_ASSIGN_OR_RETURN(const Client client, context.Connect());
  std::vector<std::string> ids;
  for (const std::string& name : context.arguments.All("JOB")) {
    HMCD_ASSIGN_OR_RETURN(std::vector<v1::Job> jobs, JobsNamed(client, name));
    std::ranges::reverse(jobs);  // So that none starts in the place of another.
    for (const v1::Job& job : jobs) {
      if (std::ranges::count(ids, JobId(job.name())) == 0) ids.push_back(JobId(job.name()));
    }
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
