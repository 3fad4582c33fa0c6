#ifndef HMCD_SERVER_HTTP_JOB_ROUTES_H_
#define HMCD_SERVER_HTTP_JOB_ROUTES_H_

#include "server/http/routes.h"

// The routes about the server, and those that list or change jobs.
namespace hmcd::http {

Answer GetMetrics(const Call& call);
Answer GetServer(const Call& call);
Answer ListModels(const Call& call);
Answer ListFamilies(const Call& call);

Answer ListJobs(const Call& call);
Answer GetJob(const Call& call);
Answer DeleteJob(const Call& call);
Answer CancelJob(const Call& call);
Answer ExtendJob(const Call& call);
Answer ShareJob(const Call& call);

// The job that the path names.
absl::StatusOr<v1::Job> JobOf(const Call& call);

template <typename Request>
Request RequestFor(const Call& call) {
  Request request;
  request.set_name(call.JobName());
  return request;
}

inline void AddAll(const std::vector<std::string>& texts,
                   google::protobuf::RepeatedPtrField<std::string>* field) {
  field->Add(texts.begin(), texts.end());
}

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_JOB_ROUTES_H_
