#include "server/http/site.h"

#include <spdlog/spdlog.h>

#include <fstream>
#include <utility>

#include "absl/strings/strip.h"
#include "base/hosts.h"
#include "forms/job_names.h"
#include "server/http/job_routes.h"
#include "server/http/report.h"
#include "server/jobs/limits.h"

namespace hmcd::http {
namespace {

constexpr char kLoopback[] = "127.0.0.1";

Listener::Options OnLoopback(int port) { return {kLoopback, port, "", ""}; }

class Chunks final : public jobs::Stream<v1::ReadReportResponse> {
 public:
  explicit Chunks(std::string bytes) : bytes_(std::move(bytes)) {}

  absl::StatusOr<jobs::Step> Next(v1::ReadReportResponse& response) override {
    response.set_chunk(bytes_.substr(sent_, jobs::kMessageBytes));
    sent_ += response.chunk().size();
    return response.chunk().empty() ? jobs::Step::kEnd : jobs::Step::kMessage;
  }

 private:
  const std::string bytes_;
  size_t sent_ = 0;
};

}  // namespace

Site::Site(jobs::Service& service, Options options)
    : service_(service),
      options_(std::move(options)),
      gateway_(service, options_.origins, options_.needs_token) {}

absl::StatusOr<std::unique_ptr<Site>> Site::Start(jobs::Service& service, Options options) {
  std::unique_ptr<Site> site(new Site(service, std::move(options)));
  const MutexLock lock(site->mutex_);
  if (site->options_.port) {
    HMCD_RETURN_IF_ERROR(site->Listen(*site->options_.port));
  } else {
    site->ReopenPort();
  }
  return site;
}

absl::Status Site::Listen(const Listener::Options& port) {
  const auto handle = [this](const Request& request, jobs::Waker waker) {
    return gateway_.Handle(request, std::move(waker));
  };
  HMCD_ASSIGN_OR_RETURN(listener_, Listener::Start(port, handle));
  return absl::OkStatus();
}

// Only while the session of the last link may last, and never for all to use.
void Site::ReopenPort() {
  namespace fs = std::filesystem;
  std::error_code error;
  const auto asked_at = fs::last_write_time(options_.port_file, error);
  int port = 0;
  if (error || !options_.needs_token || !(std::ifstream(options_.port_file) >> port) ||
      absl::FromChrono(fs::file_time_type::clock::now() - asked_at) > jobs::Sessions::kLife) {
    return;
  }
  if (const absl::Status status = Listen(OnLoopback(port)); !status.ok())
    spdlog::warn("the dashboard needs another `hmc open`: {}", std::string(status.message()));
}

void Site::ForgetPort() const {
  std::error_code ignored;
  std::filesystem::remove(options_.port_file, ignored);
}

std::string Site::Address() const {
  const MutexLock lock(mutex_);
  if (listener_ == nullptr) return "";
  return absl::StrCat(options_.port ? options_.port->host : kLoopback, ":", listener_->port());
}

std::optional<std::chrono::steady_clock::time_point> Site::IdleSince() const {
  const MutexLock lock(mutex_);
  return listener_ == nullptr ? std::chrono::steady_clock::time_point() : listener_->IdleSince();
}

std::string Site::Url(const std::string& host) const {
  if (!options_.origins.public_url.empty())
    return std::string(absl::StripSuffix(options_.origins.public_url, "/"));
  std::string name = options_.port ? options_.port->host : kLoopback;
  if (name == "0.0.0.0" || name == "[::]") name = IsHost(host) ? host : "localhost";
  return absl::StrCat(options_.origins.tls ? "https://" : "http://", name, ":", listener_->port());
}

absl::StatusOr<v1::SignInLink> Site::CreateSignInLink(const jobs::Caller& caller,
                                                      const v1::CreateSignInLinkRequest& request,
                                                      bool may_open_port) {
  std::string job_id;
  if (!request.name().empty()) {
    HMCD_ASSIGN_OR_RETURN(const v1::Job job,
                          JobOf({service_, caller, forms::JobId(request.name())}));
    job_id = jobs::IdOf(job);
  }
  const MutexLock lock(mutex_);
  if (!options_.port) {
    if (!may_open_port)
      return absl::FailedPreconditionError(
          "the server has no dashboard; its administrator turns that on with --http");
    if (listener_ == nullptr) HMCD_RETURN_IF_ERROR(Listen(OnLoopback(0)));
    std::ofstream(options_.port_file) << listener_->port() << "\n";
  }
  v1::SignInLink link;
  link.set_url(Url(request.host()) + gateway_.sign_in().LinkFor(caller, job_id));
  return link;
}

jobs::StreamOr<v1::ReadReportResponse> Site::ReadReport(const jobs::Caller& caller,
                                                        const v1::ReadReportRequest& request) {
  HMCD_ASSIGN_OR_RETURN(Response report,
                        http::ReadReport({service_, caller, forms::JobId(request.name())}));
  return std::make_unique<Chunks>(std::move(report.body));
}

}  // namespace hmcd::http
