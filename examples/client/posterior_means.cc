// Fits a regression to a table on standard input, and prints the posterior means:
//   posterior_means 'breaks ~ wool' < warpbreaks.csv

#include <hmcd/client.h>

#include <iostream>
#include <iterator>

namespace {

absl::Status PrintMeans(const std::string& formula, const std::string& table) {
  HMCD_ASSIGN_OR_RETURN(const auto client, hmcd::client::Client::Connect());
  hmcd::v1::Job job;
  job.mutable_spec()->mutable_regression()->set_formula(formula);
  job.mutable_spec()->mutable_data()->set_content(table);
  HMCD_ASSIGN_OR_RETURN(job, client.CreateJob(job));
  HMCD_ASSIGN_OR_RETURN(const hmcd::client::Fit fit, client.Wait(job.name()));
  if (fit.job.state() != hmcd::v1::Job::SUCCEEDED) return absl::UnknownError(fit.job.reason());
  for (const hmcd::v1::ParameterSummary& parameter : fit.summary.parameters())
    std::cout << parameter.name() << ' ' << parameter.mean() << '\n';
  return absl::OkStatus();
}

}  // namespace

int main(int argc, char** argv) {
  const absl::Status status = argc == 2
                                  ? PrintMeans(argv[1], {std::istreambuf_iterator(std::cin), {}})
                                  : hmcd::Invalid("usage: posterior_means FORMULA < DATA");
  if (!status.ok()) std::cerr << status.message() << '\n';
  return status.ok() ? 0 : 1;
}
