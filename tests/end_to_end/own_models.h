#ifndef HMCD_TESTS_END_TO_END_OWN_MODELS_H_
#define HMCD_TESTS_END_TO_END_OWN_MODELS_H_

#include <string>

#include "tests/end_to_end/lab.h"

namespace hmcd::test {

// Expects a parameter's mean within four of its Monte Carlo errors, from draws that have mixed.
void ExpectMean(const Json& summary, const std::string& name, double mean);

// The same for mu, tau and z[1] of eight schools, whose means come from quadrature.
void ExpectEightSchools(const Json& summary);

// A server whose folder of models has the libraries of tests/libraries.
class LibraryLabTest : public LabTest {
 protected:
  LibraryLabTest();

  std::filesystem::path models() const { return folder() / "models"; }
  Process& StartWithModels(const std::string& config = "") {
    return StartLab("models = 'models'\n" + config);
  }

  // Arguments for hmc, with seed 1.
  Words SampleCall(const std::string& model, const std::string& json, const Words& options = {});
  Words MoodyCall(const std::string& mood, const Words& options = {});

  // Starts a server and the job, kills the server in warm-up and again after it, and awaits the
  // job.
  void RunThroughKills(const Words& call);

 private:
  int files_ = 0;
};

}  // namespace hmcd::test

#endif  // HMCD_TESTS_END_TO_END_OWN_MODELS_H_
