#ifndef HMCD_CLIENT_CLI_MODEL_OPTIONS_H_
#define HMCD_CLIENT_CLI_MODEL_OPTIONS_H_

#include <string>

#include "absl/status/statusor.h"
#include "client/cli/arguments.h"
#include "client/cli/command_line.h"
#include "hmcd/v1/spec.pb.h"

// The options that give a model and its data.
namespace hmcd::cli {

OptionGroup RegressionOptions();
absl::StatusOr<v1::Regression> ReadRegression(const Arguments& arguments);

OptionGroup TextFormatOptions();
// Loads the file that the positional DATA names, with any of TextFormatOptions.
absl::StatusOr<v1::Data> ReadData(const Arguments& arguments);

// The word that --family takes for `family`.
std::string FamilyName(v1::Family family);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_MODEL_OPTIONS_H_
