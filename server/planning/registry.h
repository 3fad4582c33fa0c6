#ifndef HMCD_SERVER_PLANNING_REGISTRY_H_
#define HMCD_SERVER_PLANNING_REGISTRY_H_

#include <functional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "base/content.h"
#include "hmcd/v1/job.pb.h"
#include "hmcd/v1/spec.pb.h"
#include "models/formula/design.h"
#include "models/regression/regression.h"
#include "server/planning/tables.h"
#include "server/policy/input_limits.h"
#include "server/store/store.h"

// The models that are built into the server, and how each reads its data.
namespace hmcd::jobs {

std::vector<v1::Model> BuiltInModels();
bool IsBuiltIn(const std::string& name);

// Puts the file's name before an error.
template <typename T>
absl::StatusOr<T> Within(const v1::Data& file, absl::StatusOr<T> result) {
  if (result.ok() || file.display_name().empty()) return result;
  return absl::Status(result.status().code(),
                      absl::StrCat(file.display_name(), ": ", result.status().message()));
}

struct NewRows {
  formula::Design design;
  size_t table_rows;  // With those that were left out.
};

// A job's model, with its data read.
struct Fit {
  regression::Regression regression;
  size_t table_rows;
  // Reads rows to predict as the fitted ones were read.
  std::function<absl::StatusOr<NewRows>(const Fit& fit, const v1::Data& data,
                                        const Content& content, const InputLimits& limits)>
      read_new_rows;
  // The table that was fitted, without its columns: it says where each row is.
  table::Table places = {};
};

// The bytes that `data` stands for.
absl::StatusOr<Content> ContentOf(store::Store& store, const v1::Data& data);

// `content` is that of the spec's data. Rows of empty cells must be kept for results to line up
// with the user's table; they are never fitted.
absl::StatusOr<Fit> ReadFit(const v1::JobSpec& spec, const Content& content,
                            const InputLimits& limits, WholeTables* wholes = nullptr,
                            bool keeps_empty_rows = false);

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_PLANNING_REGISTRY_H_
