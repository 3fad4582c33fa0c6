#ifndef HMCD_FORMS_STAN_NAMES_H_
#define HMCD_FORMS_STAN_NAMES_H_

#include <string>
#include <vector>

namespace hmcd::forms {

// A distinct name for each parameter that Stan's readers take for a scalar and leave as it is:
// "(Intercept)" becomes "Intercept", and "woolB:tensionM" becomes "woolB_tensionM".
std::vector<std::string> StanNames(const std::vector<std::string>& parameters);

// The line `# Column STAN_NAME is "NAME"`. NAME is a JSON string in which no reader finds a
// setting.
std::string NameComment(const std::string& stan_name, const std::string& name);

}  // namespace hmcd::forms

#endif  // HMCD_FORMS_STAN_NAMES_H_
