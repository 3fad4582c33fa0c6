#ifndef HMCD_SERVER_HTTP_SITE_H_
#define HMCD_SERVER_HTTP_SITE_H_

#include <chrono>
#include <filesystem>
#include <memory>
#include <optional>

#include "base/mutex.h"
#include "server/http/gateway.h"
#include "server/http/listener.h"
#include "server/service/dashboard.h"

namespace hmcd::http {

// The gateway and its port. Thread-safe.
class Site final : public jobs::Dashboard {
 public:
  struct Options {
    // Without it, there is no port until a sign-in link needs one.
    std::optional<Listener::Options> port;
    Origins origins;
    bool needs_token = true;
    // Remembers a port that was opened for a link, so that its pages find it again after a restart.
    std::filesystem::path port_file;
  };

  static absl::StatusOr<std::unique_ptr<Site>> Start(jobs::Service& service, Options options);

  // HOST:PORT, or empty.
  std::string Address() const;
  // When the last request ended, if none is in progress.
  std::optional<std::chrono::steady_clock::time_point> IdleSince() const;
  // The next server opens no port unless it is asked to.
  void ForgetPort() const;

  absl::StatusOr<v1::SignInLink> CreateSignInLink(const jobs::Caller& caller,
                                                  const v1::CreateSignInLinkRequest& request,
                                                  bool may_open_port) override;
  jobs::StreamOr<v1::ReadReportResponse> ReadReport(const jobs::Caller& caller,
                                                    const v1::ReadReportRequest& request) override;

 private:
  Site(jobs::Service& service, Options options);

  absl::Status Listen(const Listener::Options& port) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void ReopenPort() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::string Url(const std::string& host) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  jobs::Service& service_;
  const Options options_;
  const Gateway gateway_;
  mutable Mutex mutex_;
  std::unique_ptr<Listener> listener_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace hmcd::http

#endif  // HMCD_SERVER_HTTP_SITE_H_
