#ifndef HMCD_FORMS_JSON_H_
#define HMCD_FORMS_JSON_H_

#include <string>
#include <vector>

#include "forms/fit.h"
#include "hmcd/v1/service.pb.h"

// What --json prints, and the HTTP gateway sends. Each object is one line of ASCII, with its
// newline. A figure that is undefined or infinite is null; jobs are bare ids; rows count from 1.
namespace hmcd::forms {

std::string SummaryJson(const v1::Job& job, const v1::Summary& summary);
std::string ProgressJson(const v1::Job& job, const v1::Summary& summary);
std::string PlanJson(const v1::Job& job);
std::string BatchJson(const std::string& batch, const std::vector<Fit>& fits);
std::string BatchPlanJson(const std::vector<Fit>& fits);
std::string BatchPageJson(const v1::CreateBatchResponse& page);
std::string JobJson(const v1::Job& job);
std::string JobsJson(const std::vector<v1::Job>& jobs, const std::string& next_page_token = "");
std::string DeletedJobsJson(const std::vector<std::string>& ids);
std::string DeletedUploadsJson(int64_t count);
std::string StatusJson(const v1::Server& server, const v1::Usage& usage);
std::string ModelsJson(const std::vector<v1::Model>& models);
std::string LooJson(const std::vector<v1::LooEstimate>& estimates);
// For a DataDescription, a GradientCheck, or a list of subsets or families.
std::string ToJson(const google::protobuf::Message& message);

// `text` in quotes, with no newline.
std::string JsonString(const std::string& text);

}  // namespace hmcd::forms

#endif  // HMCD_FORMS_JSON_H_
