#ifndef HMCD_FORMS_FIT_H_
#define HMCD_FORMS_FIT_H_

#include "hmcd/v1/job.pb.h"
#include "hmcd/v1/results.pb.h"

namespace hmcd::forms {

// A job and the summary of its draws. In a batch, one that was refused is a failed job with no
// name.
struct Fit {
  v1::Job job;
  v1::Summary summary;
};

}  // namespace hmcd::forms

#endif  // HMCD_FORMS_FIT_H_
