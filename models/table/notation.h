#ifndef HMCD_MODELS_TABLE_NOTATION_H_
#define HMCD_MODELS_TABLE_NOTATION_H_

#include "models/table/layout.h"
#include "models/table/missing.h"
#include "models/table/read.h"

namespace hmcd::table {

// What a file as a whole says about its decimal mark.
struct DecimalMark {
  enum Basis {
    kUnknown,
    kCustom,    // Nothing speaks against the point: 1.234 is a fraction, but 1,234 is in doubt.
    kEvidence,  // Cells in the first rows allow only `mark`. A column's own cells may overrule it.
    kFit,       // The fitted table had `mark`. A column's own cells may overrule that too.
    kOption,
  };

  char mark = '.';
  Basis basis = kUnknown;
};

// Looks at all columns, so that a column reads the same whichever others are wanted.
DecimalMark FindDecimalMark(const Layout& layout, const ReadOptions& options);

// The mark for one column of new rows: that of the fit, unless the `file` settles it.
DecimalMark WithPrecedent(DecimalMark file, const Precedent& precedent, const std::string& column);

// How a column's cells are written.
struct Notation {
  DecimalMark decimal;
  MissingMarks missing;
};

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_NOTATION_H_
