#ifndef HMCD_TESTS_MODELS_FORMULA_DESIGNS_H_
#define HMCD_TESTS_MODELS_FORMULA_DESIGNS_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "gmock/gmock.h"
#include "models/formula/formula.h"
#include "models/table/read.h"
#include "tests/support/status.h"

namespace hmcd::formula {

using test::Ok;
using test::Refusal;
using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

inline table::Table Csv(absl::string_view text) {
  table::ReadOptions options;
  options.source = "data.csv";
  return Ok(table::Read(text, options));
}

inline absl::StatusOr<DesignAndRecipe> Fit(absl::string_view formula, absl::string_view csv,
                                           const DesignOptions& options = {},
                                           const Limits& limits = {}) {
  const absl::StatusOr<Formula> parsed = Formula::Parse(formula, limits);
  if (!parsed.ok()) return parsed.status();
  return parsed->Build(Csv(csv), options);
}

inline Design DesignOf(absl::string_view formula, absl::string_view csv,
                       const DesignOptions& options = {}) {
  return Ok(Fit(formula, csv, options)).design;
}

inline std::vector<std::string> Names(const std::vector<DesignColumn>& columns) {
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const DesignColumn& column : columns) names.push_back(column.name);
  return names;
}

inline DesignOptions Kind(ResponseKind kind, const std::string& name = "") {
  return {.families = {{.kind = kind, .name = name}}};
}

inline DesignOptions Student() {
  return {.families = {{.name = "student", .parameters = {"mu", "sigma", "nu"}}}};
}

inline DesignOptions Levels(const std::string& column, const std::vector<std::string>& levels) {
  return {.levels = {{column, levels}}};
}

}  // namespace hmcd::formula

#endif  // HMCD_TESTS_MODELS_FORMULA_DESIGNS_H_
