#ifndef HMCD_MODELS_PRIORS_SPEC_H_
#define HMCD_MODELS_PRIORS_SPEC_H_

#include <optional>
#include <string>
#include <vector>

#include "models/families/list.h"

namespace hmcd::regression {

// The constants of the priors of Thomas & Tu, under the names that the hmclearn package uses.
struct PaperPriors {
  double sig2beta = 1e3;  // The variance of each coefficient.
  double a = 1e-4;        // Without groups, sigma² ~ inverse-gamma(a, b).
  double b = 1e-4;
  double nugamma = 1;  // With groups, sigma ~ half-t(nugamma, scale Agamma).
  double Agamma = 25;
  double nuxi = 1;  // A group sd ~ half-t(nuxi, scale Axi).
  double Axi = 25;
};

struct PriorChoice {
  std::string target;  // A parameter, a term or a class.
  std::string distribution;
};

// With a design, this decides a regression's posterior.
struct Spec {
  enum class Set {
    kDefault,
    kScaled,  // The default set, but on the columns as they are, not centred.
    kBrms,
    kPaper,
  };

  bool IsCentred() const { return set == Set::kDefault; }
  formula::DesignOptions DesignOptions() const {
    formula::DesignOptions options{{}, {}, {}, !prior_only};
    for (const families::Family& family : families) options.families.push_back(family.Options());
    return options;
  }

  std::vector<families::Family> families = {families::All()[0]};  // One for each response, or all.
  std::vector<PriorChoice> priors = {};                           // In place of some of the set.
  Set set = Set::kDefault;
  bool prior_only = false;
  PaperPriors paper = {};
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_PRIORS_SPEC_H_
