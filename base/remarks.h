#ifndef HMCD_BASE_REMARKS_H_
#define HMCD_BASE_REMARKS_H_

#include <string>
#include <vector>

namespace hmcd {

// A reason to doubt a result.
struct Warning {
  std::string code;     // Stable, for programs: "low_ess".
  std::string message;  // What is wrong, where, and what to try.
};

// What the user should hear about work that went ahead.
struct Remarks {
  std::vector<std::string> notes;  // Choices made for the user, such as rows that were left out.
  std::vector<Warning> warnings;

  void Add(const Remarks& more) {
    notes.insert(notes.end(), more.notes.begin(), more.notes.end());
    warnings.insert(warnings.end(), more.warnings.begin(), more.warnings.end());
  }
};

}  // namespace hmcd

#endif  // HMCD_BASE_REMARKS_H_
