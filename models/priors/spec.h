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
  families::Family family = families::All()[0];
  std::optional<PaperPriors> paper_priors;  // In place of the default set.
  std::vector<PriorChoice> priors;          // In place of some of the set.
  bool prior_only = false;
  bool scaled_priors = false;  // The default set, but on the columns as they are, not centred.

  bool IsCentred() const { return !paper_priors && !scaled_priors; }
};

}  // namespace hmcd::regression

#endif  // HMCD_MODELS_PRIORS_SPEC_H_
