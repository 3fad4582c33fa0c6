#ifndef HMCD_SERVER_HTTP_CALL_H_
#define HMCD_SERVER_HTTP_CALL_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "forms/arguments.h"
#include "forms/mentions.h"
#include "server/http/messages.h"
#include "server/service/service.h"

namespace hmcd::http {

// A request that has been let in, as its route sees it. The parameters of its query or JSON body go
// by the names of hmc's options: `target_ess` is "--target-ess".
struct Call {
  // Of the job that the path names.
  std::string JobName() const { return "jobs/" + id; }

  // A flag is true, 1 or empty; or false or 0.
  absl::StatusOr<bool> Flag(const std::string& name, bool otherwise = false) const;
  absl::StatusOr<int64_t> Count(const std::string& name, int64_t otherwise,
                                int64_t least = 0) const;

  // A reply of the service's, with the marks of mentions only if the caller asked for them.
  template <typename Message>
  Message Worded(Message reply) const {
    if (!wants_marks) forms::Unmark(reply);
    return reply;
  }

  jobs::Service& service;
  jobs::Caller caller;
  std::string id;  // What stands in the path for its route's variable.
  forms::Arguments arguments = {};
  std::string last_event_id = {};
  int64_t body_bytes = 0;  // As announced, or 0.
  jobs::Waker waker = nullptr;
  bool wants_marks = false;
};

// As Call::Flag.
absl::StatusOr<bool> ReadFlag(const forms::Arguments& arguments, const std::string& name,
                              bool otherwise);

// "--target-ess" for "target_ess".
std::string OptionName(absl::string_view key);

// Undoes percent-encoding. The result must be UTF-8.
absl::StatusOr<std::string> Decode(absl::string_view text);

// Refuses a parameter that is not among `known`.
absl::StatusOr<forms::Arguments> ParseQuery(absl::string_view query,
                                            const std::vector<std::string>& known);

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_CALL_H_
