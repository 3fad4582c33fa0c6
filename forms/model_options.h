#ifndef HMCD_FORMS_MODEL_OPTIONS_H_
#define HMCD_FORMS_MODEL_OPTIONS_H_

#include "absl/status/statusor.h"
#include "forms/arguments.h"
#include "hmcd/v1/spec.pb.h"

// The options that give a model and its data.
namespace hmcd::forms {

OptionGroup RegressionOptions();
absl::StatusOr<v1::Regression> ReadRegression(const Arguments& arguments);

OptionGroup TextFormatOptions();
absl::StatusOr<v1::TextFormat> ReadTextFormat(const Arguments& arguments);

}  // namespace hmcd::forms

#endif  // HMCD_FORMS_MODEL_OPTIONS_H_
