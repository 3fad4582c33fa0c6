// A client whose network goes away, while its server stays.

#include <arpa/inet.h>
#include <poll.h>
#include <sys/socket.h>

#include <atomic>
#include <thread>

#include "base/files.h"
#include "client/cpp/client.h"
#include "gmock/gmock.h"
#include "tests/end_to_end/lab.h"
#include "tests/support/status.h"

namespace hmcd::test {
namespace {

// Passes one connection at a time on to a loopback port, and breaks it off in mid-message once so
// many bytes have come back.
class FlakyLink {
 public:
  FlakyLink(int port, ssize_t bytes) : listener_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    sockaddr_in own = Loopback(0);
    socklen_t size = sizeof own;
    EXPECT_EQ(bind(listener_.number(), reinterpret_cast<sockaddr*>(&own), size), 0);
    listen(listener_.number(), 8);
    getsockname(listener_.number(), reinterpret_cast<sockaddr*>(&own), &size);
    address_ = "127.0.0.1:" + std::to_string(ntohs(own.sin_port));
    thread_ = std::jthread([this, port, bytes](const std::stop_token& stop) {
      for (pollfd waiting{listener_.number(), POLLIN, 0}; !stop.stop_requested();) {
        if (poll(&waiting, 1, 20) > 0) Relay(port, bytes, stop);
      }
    });
  }

  const std::string& address() const { return address_; }
  int breaks() const { return breaks_; }

 private:
  static sockaddr_in Loopback(int port) {
    return {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
  }

  void Relay(int port, ssize_t allowed, const std::stop_token& stop) {
    const Descriptor client(accept4(listener_.number(), nullptr, nullptr, SOCK_CLOEXEC));
    const Descriptor server(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
    const sockaddr_in far = Loopback(port);
    ASSERT_EQ(connect(server.number(), reinterpret_cast<const sockaddr*>(&far), sizeof far), 0);
    pollfd ends[] = {{client.number(), POLLIN, 0}, {server.number(), POLLIN, 0}};
    while (allowed > 0) {
      if (stop.stop_requested()) return;
      if (poll(ends, 2, 20) <= 0) continue;
      const bool back = ends[0].revents == 0;
      char bytes[4096];
      const ssize_t count = read(ends[back].fd, bytes, sizeof bytes);
      if (count <= 0 || send(ends[!back].fd, bytes, count, MSG_NOSIGNAL) != count) return;
      if (back) allowed -= count;
    }
    ++breaks_;
  }

  const Descriptor listener_;
  std::string address_;
  std::atomic<int> breaks_ = 0;
  std::jthread thread_;
};

using NetworkTest = LabTest;

TEST_F(NetworkTest, AWatcherSeesEachDrawOnceThroughBrokenConnections) {
  StartLab();
  As("ann");
  const std::string id = Detach(WarpbreaksCall({"--draws", "20000", "--thin", "10"}));
  const FlakyLink link(std::stoi(WordAfter(grpc_address(), ":")), 1'200'000);
  client::Options options;
  options.server = link.address();
  v1::WatchJobRequest request;
  request.set_name(id);
  request.mutable_draws();
  std::vector<double> seen[4];
  const auto keep = [&](const client::Draws& draws) {
    seen[draws.chain].insert(seen[draws.chain].end(), draws.values.end() - draws.count,
                             draws.values.end());
    return absl::OkStatus();
  };
  const client::Fit fit =
      Ok(Ok(client::Client::Connect(options)).WatchJob(request, {.draws = {.on_draws = keep}}));
  EXPECT_EQ(fit.job.state(), v1::Job::SUCCEEDED);
  EXPECT_GE(link.breaks(), 3);
  std::vector<double> sigmas;
  for (const std::vector<double>& chain : seen)
    sigmas.insert(sigmas.end(), chain.begin(), chain.end());
  EXPECT_TRUE(sigmas == Table({"draws", id, "--params", "sigma"}).Numbers("sigma"));
}

}  // namespace
}  // namespace hmcd::test
