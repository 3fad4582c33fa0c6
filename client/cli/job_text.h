#ifndef HMCD_CLIENT_CLI_JOB_TEXT_H_
#define HMCD_CLIENT_CLI_JOB_TEXT_H_

#include <string>

#include "client/cpp/client.h"

// The facts of a job, in words.
namespace hmcd::cli {

// Roughly, or empty: "40 s", "3 min", "5 h 10 min", "6 days".
std::string TimeLeft(const v1::Job& job);

// "42%". It says 100% only when all is done.
std::string PercentDone(const v1::Job& job);

// "42%  sampling  1680/4000 draws  3.1 s, 4 s left  R-hat 1.004  ESS 812".
std::string ProgressLine(const client::Fit& fit);

// The same after a bar.
std::string ProgressBar(const client::Fit& fit);
// "42%  84 of 200 fits done, 1 failed, 8 running", after a bar.
std::string BatchBar(const std::vector<v1::Job>& jobs);
// `total` is 0 if it isn't known.
std::string UploadBar(int64_t sent, int64_t total);

// " (prior only)" or nothing, to follow the job's label in a list.
std::string PriorMark(const v1::Job& job);

}  // namespace hmcd::cli

#endif  // HMCD_CLIENT_CLI_JOB_TEXT_H_
