#ifndef HMCD_SERVER_HTTP_SUBMISSION_H_
#define HMCD_SERVER_HTTP_SUBMISSION_H_

#include <vector>

#include "server/http/routes.h"

// The routes that take in data and models.
namespace hmcd::http {

absl::StatusOr<Intake> UploadData(const Call& call);
Answer DescribeData(const Call& call);
Answer ListSubsets(const Call& call);
Answer DeleteUploads(const Call& call);

std::vector<forms::Option> JobKeys();
Answer CreateJob(const Call& call);
Answer PlanJob(const Call& call);

std::vector<forms::Option> BatchKeys();
Answer CreateBatch(const Call& call);

std::vector<forms::Option> CheckKeys();
Answer CheckGradient(const Call& call);

// What `data` or `data_hash` gives, with its name and its format.
absl::StatusOr<v1::Data> ReadData(const forms::Arguments& arguments);

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_SUBMISSION_H_
