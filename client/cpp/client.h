#ifndef HMCD_CLIENT_CPP_CLIENT_H_
#define HMCD_CLIENT_CPP_CLIENT_H_

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/cpp/options.h"
#include "forms/draws.h"
#include "forms/fit.h"
#include "forms/sinks.h"
#include "hmcd/v1/service.pb.h"

namespace hmcd::client {

class Connection;

using forms::Columns;
using forms::Doubles;
using forms::Draws;
using forms::DrawSink;
using forms::Fit;
// A sink's error ends the call, which returns it.
using forms::Sink;

// What to do while a job runs. Any part may be left out.
struct Watcher {
  // Called whenever the job's state, its progress or its live summary changes. That summary is
  // only a first page, and is empty until one has come.
  Sink<Fit> on_update = nullptr;
  DrawSink draws = {};
};

// A log density, up to a constant. It fills `gradient`, which is empty if the model is
// `density_only`. An error fails the job.
using HostedDensity = std::function<absl::StatusOr<double>(std::span<const double> position,
                                                           std::span<double> gradient)>;

// Hears how many bytes have been sent, of how many. The total is 0 if it isn't known.
using UploadProgress = std::function<void(int64_t sent, int64_t total)>;

// The calls of hmcd; proto/hmcd/v1/service.proto is their reference. They block, and may be made
// from several threads at once. A job is named by its id, a unique prefix or "last", with or
// without "jobs/". A call that loses its connection reconnects, for as long as Options allow.
class Client {
 public:
  // Starts the embedded server if that is the one to use and it isn't running. Another server is
  // not contacted before the first call.
  static absl::StatusOr<Client> Connect(const Options& options = {});

  absl::StatusOr<v1::Server> GetServer() const;
  absl::Status StopServer(bool only_if_idle = false) const;
  absl::StatusOr<std::vector<v1::Model>> ListModels() const;
  // All, or the one with this name.
  absl::StatusOr<v1::ListFamiliesResponse> ListFamilies(const std::string& name = "") const;
  absl::StatusOr<v1::Usage> GetUsage() const;

  // Returns the hash for Data.hash.
  absl::StatusOr<std::string> UploadData(absl::string_view content) const;
  // Gives `data` the bytes of a file or a pipe; "-" is standard input. A large one is uploaded in
  // pieces, and stands in `data` by its hash. A pipe's upload fails if the connection is lost.
  absl::Status AttachFile(const std::string& path, v1::Data& data,
                          const UploadProgress& on_progress = nullptr) const;
  // Replaces content that is too large for a request by its hash. The calls below do so themselves.
  absl::Status UploadIfLarge(v1::Data& data) const;
  absl::StatusOr<v1::DataDescription> DescribeData(v1::Data data) const;
  absl::StatusOr<v1::ListSubsetsResponse> ListSubsets(
      v1::Data data, const std::vector<std::string>& columns) const;
  // Those of which no job was made. Returns how many there were.
  absl::StatusOr<int64_t> DeleteUploads() const;

  absl::StatusOr<v1::Job> CreateJob(v1::Job job) const;
  // Checks `job` and returns it with its plan, without running it.
  absl::StatusOr<v1::Job> ValidateJob(v1::Job job) const;
  // Gives each page to `sink` before it asks for the next.
  absl::Status CreateBatch(v1::CreateBatchRequest request,
                           const Sink<v1::CreateBatchResponse>& sink) const;
  absl::StatusOr<v1::Job> GetJob(absl::string_view job) const;
  // The newest first.
  absl::StatusOr<std::vector<v1::Job>> ListJobs(
      int64_t most = std::numeric_limits<int64_t>::max()) const;
  // Those with this Job.batch, the oldest first.
  absl::StatusOr<std::vector<v1::Job>> ListBatch(const std::string& batch) const;
  absl::StatusOr<v1::Job> CancelJob(absl::string_view job) const;
  // By so many draws for each chain.
  absl::StatusOr<v1::Job> ExtendJob(absl::string_view job, int64_t draws) const;
  absl::StatusOr<v1::Job> ShareJob(v1::ShareJobRequest request) const;
  absl::Status DeleteJob(absl::string_view job) const;

  // Follows a job to its end, and returns it with all pages of its summary, if one was asked for.
  // A job that fails or is cancelled is no error: see its state.
  absl::StatusOr<Fit> WatchJob(v1::WatchJobRequest request, const Watcher& watcher = {}) const;
  // WatchJob for the final summary alone.
  absl::StatusOr<Fit> Wait(absl::string_view job) const;

  // All pages, for the parameters that match any of `patterns`; by default for all.
  absl::StatusOr<v1::Summary> GetSummary(absl::string_view job,
                                         const std::vector<std::string>& patterns = {}) const;
  absl::Status ReadDraws(v1::ReadDrawsRequest request, const DrawSink& sink) const;
  // Gives the file to `sink` in pieces.
  absl::Status ReadStanCsv(v1::ReadStanCsvRequest request, const Sink<std::string>& sink) const;

  // These three have no cursor, so they fail if the connection is lost after their first message.
  absl::Status ReadTrajectories(absl::string_view job,
                                const Sink<v1::ReadTrajectoriesResponse>& sink) const;
  absl::Status Predict(v1::PredictRequest request, const Sink<v1::PredictResponse>& sink) const;
  // The best first. The figures of each row are asked for if there is a `pointwise` to take them.
  absl::StatusOr<std::vector<v1::LooEstimate>> Loo(
      const std::vector<std::string>& jobs,
      const Sink<v1::LooResponse::Rows>& pointwise = nullptr) const;

  // A link that signs a browser in, once. It leads to a job's page, or by default to the list.
  absl::StatusOr<std::string> CreateSignInLink(absl::string_view job = "") const;
  // The job's page, as one HTML file.
  absl::StatusOr<std::string> ReadReport(absl::string_view job) const;

  // Of a model on the server. Of the spec's sampling, only `init` and `seed` count.
  absl::StatusOr<v1::GradientCheck> CheckGradient(v1::JobSpec spec) const;
  // Computes the density of a job of a HostedModel, on the calling thread, until the job ends.
  absl::Status HostModel(absl::string_view job, const HostedDensity& density) const;

 private:
  explicit Client(std::shared_ptr<Connection> connection) : connection_(std::move(connection)) {}

  absl::StatusOr<v1::Job> Submit(v1::Job job, bool validate_only) const;
  absl::StatusOr<std::vector<v1::Job>> List(v1::ListJobsRequest request, int64_t most) const;
  absl::StatusOr<std::string> StableName(absl::string_view job) const;
  absl::Status AddLaterPages(v1::GetSummaryRequest request, v1::Summary& summary) const;

  std::shared_ptr<Connection> connection_;
};

}  // namespace hmcd::client

#endif  // HMCD_CLIENT_CPP_CLIENT_H_
