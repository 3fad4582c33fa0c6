#ifndef HMCD_MODELS_TABLE_COLLECTOR_H_
#define HMCD_MODELS_TABLE_COLLECTOR_H_

#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/string_view.h"
#include "models/table/notation.h"
#include "models/table/table.h"

namespace hmcd::table {

// Gathers the cells of one column: as numbers while all are plain ones, else as coded text, which
// leaves every harder question to be asked once for each distinct spelling.
class Collector {
 public:
  Collector(Notation notation, size_t expected_rows);

  const Notation& notation() const { return notation_; }

  void Add(absl::string_view cell);

  // Text came after numbers whose spelling wasn't kept. Call Restart(), and add all cells again.
  // Called at the start, it keeps all spellings.
  bool needs_restart() const { return state_ == State::kNeedsRestart; }
  void Restart();

  // About what the cells take.
  size_t bytes() const {
    return numbers_.size() * sizeof(double) + codes_.size() * sizeof(int32_t) + label_bytes_ +
           (state_ == State::kAllMissing ? leading_missing_ * sizeof(double) : 0);
  }

  // The marks of a missing cell that occur, apart from the empty one.
  const std::set<std::string>& missing_marks() const { return missing_marks_; }

  // Moves the cells into `column`, as kNumber or kText.
  void Finish(Column& column);

 private:
  enum class State { kAllMissing, kNumbers, kText, kNeedsRestart };

  bool IsMissing(absl::string_view cell);
  void Begin(absl::string_view cell);
  bool AddNumber(absl::string_view cell);
  void AddText(absl::string_view cell);

  Notation notation_;
  size_t expected_rows_;
  char plain_mark_;  // With kNoMark, only whole numbers are plain.
  State state_ = State::kAllMissing;
  size_t leading_missing_ = 0;
  std::vector<double> numbers_;
  std::vector<int32_t> codes_;
  absl::flat_hash_map<std::string, int32_t> code_of_;
  int32_t label_count_ = 0;
  size_t label_bytes_ = 0;
  std::set<std::string> missing_marks_;
};

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_COLLECTOR_H_
