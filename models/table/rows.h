#ifndef HMCD_MODELS_TABLE_ROWS_H_
#define HMCD_MODELS_TABLE_ROWS_H_

#include <cstdint>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/remarks.h"
#include "models/table/layout.h"
#include "models/table/scanner.h"

namespace hmcd::table {

Warning TotalWarning(absl::string_view source, uint32_t line);

// Walks the rows below a header, checks their shape, and passes over what isn't a row.
class Rows {
 public:
  // The arguments must outlive this object.
  Rows(const Layout& layout, const std::string& source)
      : layout_(layout), source_(source), scanner_(layout.body, layout.delimiter) {}

  // False at the end, or at a fault that status() then names.
  bool Next();

  // At least one for each of the layout's names. Valid until the next call of Next().
  std::span<const absl::string_view> cells() const { return scanner_.cells(); }
  uint32_t line() const { return start_.line; }

  uint32_t next_line() const { return scanner_.position().line; }
  absl::string_view rest() const { return scanner_.position().text; }

  const absl::Status& status() const { return status_; }

  // What was passed over or looked odd so far.
  Remarks remarks() const;

 private:
  struct Tally {
    int64_t count = 0;
    uint32_t first_line = 0;

    void Add(uint32_t line) {
      if (count++ == 0) first_line = line;
    }
  };

  bool IsKeptEmptyRow() const;
  bool IsComment() const;
  bool RepeatsHeader() const;
  bool HasRightWidth() const;
  bool HoldsSwallowedRows() const;
  void Inspect();
  absl::Status Ragged() const;
  absl::Status Broken() const;

  const Layout& layout_;
  const std::string& source_;
  Scanner scanner_;
  Position start_;
  absl::Status status_;
  Tally empty_;
  Tally comments_;
  Tally trailing_;  // Rows that end in a delimiter.
  Tally unnamed_;   // Rows with a value in a column that has no name.
  Tally swallowing_;
  Tally totals_;
  bool totals_are_last_ = false;  // They come after all other rows, of which there are some.
  Tally headers_;
};

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_ROWS_H_
