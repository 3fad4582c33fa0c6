#ifndef HMCD_SERVER_POLICY_INPUT_LIMITS_H_
#define HMCD_SERVER_POLICY_INPUT_LIMITS_H_

#include <cstdint>

#include "models/formula/syntax/limits.h"

namespace hmcd::jobs {

// What one request may bring.
struct InputLimits {
  // The most that may be configured. These hold for a job that has been accepted, so that it
  // outlasts a lowered limit.
  static InputLimits Ceilings() {
    return {.data_bytes = int64_t{1} << 50,
            .formula = {.formula_bytes = 1 << 20,
                        .nesting = 512,
                        .design_columns = 1'000'000,
                        .design_cells = size_t{1} << 47},
            .chains = 4096};
  }

  int64_t data_bytes = int64_t{2} << 30;  // After decompression.
  int64_t table_bytes = INT64_MAX;        // The memory of the columns that are read.
  formula::Limits formula = {};
  int64_t chains = 256;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_POLICY_INPUT_LIMITS_H_
