#ifndef HMCD_FORMS_MENTIONS_H_
#define HMCD_FORMS_MENTIONS_H_

#include "hmcd/v1/service.pb.h"

namespace hmcd::forms {

// The header by which a caller keeps the marks of base/mentions.h, with the value "marked".
inline constexpr char kMentionsHeader[] = "hmcd-mentions";

// Takes those marks out of a reply's notes, warnings and reasons, for a caller that didn't ask.
void Unmark(google::protobuf::Message& reply);

}  // namespace hmcd::forms

#endif  // HMCD_FORMS_MENTIONS_H_
