#ifndef HMCD_CLIENT_CLI_LISTINGS_H_
#define HMCD_CLIENT_CLI_LISTINGS_H_

#include <string>
#include <vector>

#include "hmcd/v1/service.pb.h"

// What commands print for people, other than the summary.
namespace hmcd::cli {

// For a job that was only validated.
std::string PlanText(const v1::Job& job);

std::string JobsTable(const std::vector<v1::Job>& jobs);

std::string StatusText(const v1::Server& server, const v1::Usage& usage);

// Each model with what it takes, and how to run it.
std::string ModelsText(const std::vector<v1::Model>& models);

// One family in full, or a line for each of several.
std::string FamiliesText(const v1::ListFamiliesResponse& listed);

// `models` says what each estimate is of.
std::string LooTable(const std::vector<v1::LooEstimate>& estimates,
                     const std::vector<std::string>& models);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_LISTINGS_H_
