#ifndef HMCD_MODELS_REGRESSION_PAPER_PAPER_MODELS_H_
#define HMCD_MODELS_REGRESSION_PAPER_PAPER_MODELS_H_

#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "models/formula/design.h"
#include "models/regression/regression.h"

namespace hmcd::regression {

// One of the six regressions of Thomas & Tu. It takes arrays in a JSON object, and has the paper's
// priors and uncorrelated group effects.
struct PaperModel {
  struct Input {
    std::string name;
    std::string description;
    bool required;
  };
  std::vector<Input> Inputs() const;

  absl::StatusOr<Regression> Read(absl::string_view json) const;

  // Reads rows to predict, which need no `y`. New groups are appended to the levels of `fitted`.
  absl::StatusOr<formula::Design> ReadNewRows(absl::string_view json,
                                              const formula::Design& fitted) const;

  const char* name;
  const char* description;
  const char* family;
  bool mixed;
};

std::span<const PaperModel> PaperModels();

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_REGRESSION_PAPER_PAPER_MODELS_H_
