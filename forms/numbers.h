#ifndef HMCD_FORMS_NUMBERS_H_
#define HMCD_FORMS_NUMBERS_H_

#include <string>
#include <vector>

#include "hmcd/v1/results.pb.h"

// Numbers for people to read. One that is undefined is shown as "-".
namespace hmcd::forms {

// With so many decimals, and never as "-0.0".
std::string Fixed(double value, int decimals);

// One way to write all the figures of an estimate, so that they compare at a glance.
class Notation {
 public:
  // For figures around `centre`. The last digit is worth between 1/300 and 1/30 of `spread`, which
  // is about the Monte Carlo error of a few thousand draws. Figures that would start or end with
  // many zeros share a power of ten.
  Notation(double centre, double spread);

  std::string operator()(double value) const;

 private:
  int exponent_ = 0;
  int decimals_ = 0;
};

// As ParameterSummary.rounded has them.
std::vector<std::string> RoundedFigures(const v1::ParameterSummary& p);
// The same, after the name.
std::vector<std::string> SummaryRow(const v1::ParameterSummary& p);

// "0.02 s", "41 s", "3 min 20 s", "2 h 5 min".
std::string Duration(double seconds);

}  // namespace hmcd::forms

#endif  // HMCD_FORMS_NUMBERS_H_
