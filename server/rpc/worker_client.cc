#include "server/rpc/worker_client.h"

#include <fcntl.h>
#include <grpcpp/create_channel.h>
#include <poll.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <mutex>
#include <optional>
#include <thread>

#include "base/files.h"
#include "base/state_directory.h"
#include "base/status.h"
#include "base/version.h"
#include "hmcd/worker/worker.grpc.pb.h"
#include "server/jobs/order_taker.h"
#include "server/workers/frames.h"

namespace hmcd::rpc {
namespace {

using worker::WorkRequest;
using worker::WorkResponse;

constexpr int kPulseMilliseconds = 100;

// Takes standard input away from the model, which gets /dev/null.
Descriptor TakeLifeline() {
  Descriptor lifeline(fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0));
  dup2(Descriptor(open("/dev/null", O_RDONLY)).number(), STDIN_FILENO);
  return lifeline;
}

std::string ReadLine(const Descriptor& input) {
  std::string line;
  for (char byte = 0; read(input.number(), &byte, 1) == 1 && byte != '\n';) line += byte;
  return line;
}

// The worker's end of its call.
class Shift {
 public:
  Shift(const std::string& socket, const std::string& credential) {
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
    // A server resumes its jobs just before it listens.
    arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
    context_.set_wait_for_ready(true);
    context_.AddMetadata("authorization", "Bearer " + credential);
    stub_ = worker::Workers::NewStub(
        grpc::CreateCustomChannel("unix:" + socket, grpc::InsecureChannelCredentials(), arguments));
  }

  absl::Status Work() {
    stream_ = stub_->Work(&context_);
    WorkRequest hello;
    hello.set_version(std::string(Version()));
    Write(hello);
    for (worker::Order order; Receive(order);) {
      const std::optional<std::string> data = order.has_load() ? Receive() : "";
      if (!data) break;
      busy_ = true;
      const worker::Report report = taker_.Take(order, *data);
      busy_ = false;
      Send(report.SerializeAsString());
    }
    const grpc::Status status = stream_->Finish();
    return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
  }

  // Runs beside Work, and ends the process when the server has gone.
  [[noreturn]] void Attend(const Descriptor& lifeline) {
    pollfd watched = {.fd = lifeline.number(), .events = POLLIN, .revents = 0};
    for (uint64_t before = 0; TEMP_FAILURE_RETRY(poll(&watched, 1, kPulseMilliseconds)) == 0;) {
      const uint64_t calls = taker_.calls().load(std::memory_order_relaxed);
      const bool in_one_call = std::exchange(before, calls) == calls && calls % 2 == 1;
      if (!busy_ || in_one_call) continue;
      WorkRequest pulse;
      pulse.set_pulse(true);
      Write(pulse);
    }
    std::_Exit(EXIT_FAILURE);
  }

 private:
  void Write(const WorkRequest& request) {
    const std::lock_guard lock(writing_);
    stream_->Write(request);
  }

  void Send(absl::string_view message) {
    do {
      WorkRequest request;
      workers::TakeFrame(message, *request.mutable_frame());
      Write(request);
    } while (!message.empty());
  }

  std::optional<std::string> Receive() {
    std::string message;
    for (WorkResponse response; stream_->Read(&response);) {
      message += response.frame().part();
      if (response.frame().last()) return message;
    }
    return std::nullopt;
  }

  bool Receive(worker::Order& order) {
    const std::optional<std::string> message = Receive();
    return message && order.ParseFromString(*message);
  }

  grpc::ClientContext context_;
  std::unique_ptr<worker::Workers::Stub> stub_;
  std::unique_ptr<grpc::ClientReaderWriter<WorkRequest, WorkResponse>> stream_;
  std::mutex writing_;
  std::atomic<bool> busy_ = false;
  jobs::OrderTaker taker_;
};

}  // namespace

absl::Status RunWorker(const std::string& state) {
  if (isatty(STDIN_FILENO) != 0) return Invalid("only the server starts a worker");
  const Descriptor lifeline = TakeLifeline();
  HMCD_ASSIGN_OR_RETURN(const auto directory, StateDirectory::Open(state));
  // When memory runs out, the kernel is to end a worker rather than the server.
  std::ofstream("/proc/self/oom_score_adj") << 1000;
  // At a shutdown all processes may get this. The server must not take it for a crash.
  std::signal(SIGTERM, SIG_IGN);
  std::setvbuf(stdout, nullptr, _IOLBF, 0);  // What a model prints before it crashes must get out.

  Shift shift(directory->socket_path(), ReadLine(lifeline));
  std::thread([&] { shift.Attend(lifeline); }).detach();
  const absl::Status status = shift.Work();
  // Neither that thread nor the model's destructors are worth waiting for.
  if (!status.ok()) std::fprintf(stderr, "hmcd: %s\n", std::string(status.message()).c_str());
  std::_Exit(status.ok() ? EXIT_SUCCESS : EXIT_FAILURE);
}

}  // namespace hmcd::rpc
