#ifndef HMCD_FORMS_DRAWS_H_
#define HMCD_FORMS_DRAWS_H_

#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "hmcd/v1/results.pb.h"

namespace hmcd::forms {

// The names of the columns of Draws.
struct Columns {
  std::vector<std::string> parameters;
  std::vector<std::string> statistics;
};

// Successive draws of one chain, with all their columns.
struct Draws {
  int chain = 0;
  bool warmup = false;
  int64_t first_draw = 0;
  int64_t count = 0;
  // Column after column, each of `count` values. There are statistics only if they were asked for.
  std::vector<double> values;
  std::vector<double> statistics;
};

// Receives a stream of draws. Either function may be left out; an error from one ends the stream.
struct DrawSink {
  // Called once, before any draws.
  std::function<absl::Status(const Columns&)> on_columns = nullptr;
  std::function<absl::Status(const Draws&)> on_draws = nullptr;
};

// The numbers in one of the API's `bytes` arrays.
std::vector<double> Doubles(absl::string_view bytes);

// Joins what the server split to keep its messages small, and passes on only what is whole.
class DrawAssembler {
 public:
  explicit DrawAssembler(DrawSink sink) : sink_(std::move(sink)) {}

  absl::Status Add(const v1::Columns& part);
  absl::Status Add(const v1::DrawBlock& block);

  // Forgets what is incomplete, which a resumed stream sends again.
  void Restart();

 private:
  bool Continues(const v1::DrawBlock& block) const;

  DrawSink sink_;
  Columns columns_;
  bool has_columns_ = false;
  Draws draws_;
  int64_t next_parameter_ = 0;
};

}  // namespace hmcd::forms

#endif  // HMCD_FORMS_DRAWS_H_
