#include <fcntl.h>
#include <grpcpp/create_channel.h>
#include <poll.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <optional>
#include <thread>

#include "base/files.h"
#include "base/state_directory.h"
#include "base/status.h"
#include "server/execution/library_runner.h"
#include "server/rpc/work_call.h"
#include "server/rpc/workers.h"

namespace hmcd::rpc {
namespace {

constexpr int kPulseMilliseconds = 100;

// Takes standard input away from the model, which gets /dev/null.
Descriptor TakeStandardInput() {
  Descriptor from_server(fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0));
  dup2(Descriptor(open("/dev/null", O_RDONLY)).number(), STDIN_FILENO);
  return from_server;
}

std::string ReadLine(const Descriptor& input) {
  std::string line;
  for (char byte = 0; read(input.number(), &byte, 1) == 1 && byte != '\n';) line += byte;
  return line;
}

class LibraryWorker {
 public:
  absl::Status Work(const std::string& socket, const std::string& credential) {
    WorkCall& call = call_.emplace(
        grpc::CreateCustomChannel("unix:" + socket, grpc::InsecureChannelCredentials(),
                                  WorkerChannelArguments()),
        credential, worker::Hello());
    for (worker::Order order; call.Receive(order);) {
      const std::optional<std::string> data = order.has_load() ? call.Receive() : "";
      if (!data) break;
      busy_ = true;
      const worker::Report report = runner_.Answer(order, *data);
      busy_ = false;
      call.Send(report);
    }
    return call.Finish();
  }

  // Runs beside Work, and ends the process when the server has gone.
  [[noreturn]] void WatchServer(const Descriptor& from_server) {
    pollfd watched = {.fd = from_server.number(), .events = POLLIN, .revents = 0};
    for (uint64_t before = 0; TEMP_FAILURE_RETRY(poll(&watched, 1, kPulseMilliseconds)) == 0;) {
      const uint64_t calls = runner_.calls().load(std::memory_order_relaxed);
      const bool in_one_call = std::exchange(before, calls) == calls && calls % 2 == 1;
      if (busy_ && call_ && !in_one_call) call_->Pulse();
    }
    std::_Exit(EXIT_FAILURE);
  }

 private:
  std::optional<WorkCall> call_;
  std::atomic<bool> busy_ = false;
  jobs::LibraryRunner runner_;
};

}  // namespace

absl::Status RunLibraryWorker(const std::string& state) {
  if (isatty(STDIN_FILENO) != 0) return Invalid("only the server starts a worker");
  const Descriptor from_server = TakeStandardInput();
  HMCD_ASSIGN_OR_RETURN(const auto directory, StateDirectory::Open(state));
  // When memory runs out, the kernel is to end a worker rather than the server.
  std::ofstream("/proc/self/oom_score_adj") << 1000;
  // At a shutdown all processes may get this. The server must not take it for a crash.
  std::signal(SIGTERM, SIG_IGN);
  std::setvbuf(stdout, nullptr, _IOLBF, 0);  // What a model prints before it crashes must get out.

  const std::string credential = ReadLine(from_server);
  LibraryWorker self;
  std::thread([&] { self.WatchServer(from_server); }).detach();
  const absl::Status status = self.Work(directory->socket_path(), credential);
  // Neither that thread nor the model's destructors are worth waiting for.
  if (!status.ok()) std::fprintf(stderr, "hmcd: %s\n", std::string(status.message()).c_str());
  std::_Exit(status.ok() ? EXIT_SUCCESS : EXIT_FAILURE);
}

}  // namespace hmcd::rpc
