#ifndef HMCD_CLIENT_CLI_JSON_H_
#define HMCD_CLIENT_CLI_JSON_H_

#include <string>
#include <vector>

#include "client/cpp/client.h"

// What --json prints. Each object is one line of ASCII, with its newline. A figure that is
// undefined or infinite is null; jobs are bare ids; rows count from 1.
namespace hmcd::cli {

std::string SummaryJson(const client::Fit& fit);
std::string ProgressJson(const client::Fit& fit);
std::string PlanJson(const v1::Job& job);
std::string JobJson(const v1::Job& job);
std::string JobsJson(const std::vector<v1::Job>& jobs);
std::string DeletedJobsJson(const std::vector<std::string>& ids);
std::string DeletedUploadsJson(int64_t count);
std::string StatusJson(const v1::Server& server, const v1::Usage& usage);
std::string ModelsJson(const std::vector<v1::Model>& models);
std::string CheckJson(const v1::GradientCheck& check);
std::string LooJson(const std::vector<v1::LooEstimate>& estimates);

// `text` in quotes, with no newline.
std::string JsonString(const std::string& text);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_JSON_H_
