// Debian's gRPC and Abseil aren't instrumented, so ThreadSanitizer can't see the order that their
// locks and queues give, and would report a race wherever they hand our data to another thread.
// Every program of the tsan preset links this file, which stands in front of those functions and
// states the order that each one promises.

#include <dlfcn.h>
#include <grpc/grpc.h>
#include <grpcpp/support/server_callback.h>

#include <mutex>

#include "absl/status/status.h"
#include "absl/synchronization/mutex.h"

extern "C" void __tsan_acquire(void* address);
extern "C" void __tsan_release(void* address);

namespace {

template <typename Function>
Function* Real(const char* symbol) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, symbol));
}

// The function that the caller stands in front of. Its address gives its mangled name.
template <typename Function>
[[gnu::noinline]] Function* Shadowed() {
  Dl_info caller;
  dladdr(__builtin_return_address(0), &caller);
  return Real<Function>(caller.dli_sname);
}

grpc_event Received(grpc_event event) {
  if (event.type == GRPC_OP_COMPLETE && event.tag != nullptr) __tsan_acquire(event.tag);
  return event;
}

}  // namespace

void absl::Mutex::Lock() {
  static const auto real = Shadowed<void(Mutex*)>();
  real(this);
  __tsan_acquire(this);
}

void absl::Mutex::Unlock() {
  static const auto real = Shadowed<void(Mutex*)>();
  __tsan_release(this);
  real(this);
}

void absl::CondVar::Wait(Mutex* mu) {
  static const auto real = Shadowed<void(CondVar*, Mutex*)>();
  __tsan_release(mu);
  real(this, mu);
  __tsan_acquire(mu);
}

bool absl::CondVar::WaitWithDeadline(Mutex* mu, Time deadline) {
  static const auto real = Shadowed<bool(CondVar*, Mutex*, Time)>();
  __tsan_release(mu);
  const bool timed_out = real(this, mu, deadline);
  __tsan_acquire(mu);
  return timed_out;
}

// The last to let go of a status frees it, after all the others.
void absl::Status::UnrefNonInlined(uintptr_t rep) {
  static const auto real = Shadowed<void(uintptr_t)>();
  static std::mutex mutexes[61];
  const std::lock_guard lock(mutexes[rep % std::size(mutexes)]);
  real(rep);
}

// And a call ends after all its callbacks, which count themselves off in one of its members.
void grpc::internal::ServerCallbackCall::ScheduleOnDone(bool inline_ondone) {
  static const auto real = Shadowed<void(ServerCallbackCall*, bool)>();
  for (size_t offset = 0; offset < sizeof *this; offset += sizeof(int))
    __tsan_acquire(reinterpret_cast<char*>(this) + offset);
  real(this, inline_ondone);
}

// An operation starts before its tag comes out of a queue.
grpc_call_error grpc_call_start_batch(grpc_call* call, const grpc_op* ops, size_t nops, void* tag,
                                      void* reserved) {
  static const auto real = Real<decltype(grpc_call_start_batch)>(__func__);
  if (tag != nullptr) __tsan_release(tag);
  return real(call, ops, nops, tag, reserved);
}

grpc_event grpc_completion_queue_next(grpc_completion_queue* cq, gpr_timespec deadline,
                                      void* reserved) {
  static const auto real = Real<decltype(grpc_completion_queue_next)>(__func__);
  return Received(real(cq, deadline, reserved));
}

// What those libraries do inside themselves is theirs to check.
extern "C" const char* __tsan_default_suppressions() {  // NOLINT(bugprone-reserved-identifier)
  return "called_from_lib:libgrpc.so\n"
         "called_from_lib:libgrpc++.so\n"
         "called_from_lib:libgpr.so\n"
         "called_from_lib:libabsl_cord.so\n"
         "called_from_lib:libabsl_graphcycles_internal.so\n"
         "called_from_lib:libabsl_status.so\n"
         "called_from_lib:libabsl_strings.so\n"
         "called_from_lib:libabsl_time_zone.so\n";
}
