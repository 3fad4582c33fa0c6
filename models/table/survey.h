#ifndef HMCD_MODELS_TABLE_SURVEY_H_
#define HMCD_MODELS_TABLE_SURVEY_H_

#include <string>

#include "base/remarks.h"
#include "models/table/layout.h"

namespace hmcd::table {

// Moves the start of the body past the rows of question texts and of import ids that a survey's
// export has under its header, if there are any, and notes that.
void SkipSurveyRows(const std::string& source, Layout& layout, Remarks& remarks);

}  // namespace hmcd::table

#endif  // HMCD_MODELS_TABLE_SURVEY_H_
