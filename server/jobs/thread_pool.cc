#include "server/jobs/thread_pool.h"

#include <algorithm>
#include <chrono>
#include <memory>
#include <new>
#include <utility>

#include "absl/strings/str_cat.h"

namespace hmcd::jobs {
namespace {

constexpr auto kStall = std::chrono::milliseconds(20);

}  // namespace

void ThreadPool::Post(std::function<void()> task) {
  const std::lock_guard lock(mutex_);
  if (draining_) return;
  queue_.push_back(std::move(task));
  if (queue_.size() > waiting_) Grow();
  posted_.notify_one();
}

void ThreadPool::Grow() {
  if (threads_.size() < usual_threads_) {
    threads_.emplace_back([this] { Work(); });
  } else if (has_reserve_) {
    backlog_.notify_one();
  } else if (threads_.size() < most_threads_) {
    threads_.emplace_back([this] {
      AwaitStall();
      Work();
    });
    has_reserve_ = true;
  }
}

void ThreadPool::AwaitStall() {
  std::unique_lock lock(mutex_);
  size_t taken_before = 0;
  do {
    backlog_.wait(lock, [this] { return draining_ || queue_.size() > waiting_; });
    taken_before = tasks_taken_;
    if (backlog_.wait_for(lock, kStall, [this] { return draining_; })) return;
  } while (tasks_taken_ != taken_before);
  has_reserve_ = false;
  Grow();
}

void ThreadPool::Work() {
  std::unique_lock lock(mutex_);
  while (true) {
    ++waiting_;
    posted_.wait(lock, [this] { return draining_ || !queue_.empty(); });
    --waiting_;
    if (queue_.empty()) return;
    std::function<void()> task = std::move(queue_.front());
    queue_.pop_front();
    ++tasks_taken_;
    lock.unlock();
    task();
    task = nullptr;  // What it holds is freed outside the lock.
    lock.lock();
  }
}

void ThreadPool::Drain() {
  std::vector<std::thread> threads;
  {
    const std::lock_guard lock(mutex_);
    draining_ = true;
    threads.swap(threads_);
  }
  posted_.notify_all();
  backlog_.notify_all();
  for (std::thread& thread : threads) thread.join();
}

void ThreadPool::Share(size_t count, absl::FunctionRef<void(size_t)> work) {
  size_t idle = 0;
  {
    const std::lock_guard lock(mutex_);
    const size_t free = waiting_ + usual_threads_ - std::min(usual_threads_, threads_.size());
    idle = std::min(free - std::min(free, queue_.size()), usual_threads_ - 1);
  }
  ForEach(count, idle, [work](size_t item) {
    work(item);
    return absl::OkStatus();
  }).IgnoreError();
}

absl::Status ThreadPool::ForEach(size_t count, const std::function<absl::Status(size_t)>& work) {
  return ForEach(count, most_threads_ - 1, work);
}

absl::Status ThreadPool::ForEach(size_t count, size_t helpers,
                                 const std::function<absl::Status(size_t)>& work) {
  struct Shared {
    std::mutex mutex;
    std::condition_variable finished;
    size_t next = 0;
    size_t running = 0;
    absl::Status status;
  };
  // A helper may start after this call has returned. It then finds nothing left, and `work` unused.
  const auto shared = std::make_shared<Shared>();
  const auto help = [shared, count, &work] {
    std::unique_lock lock(shared->mutex);
    while (shared->next < count && shared->status.ok()) {
      const size_t item = shared->next++;
      ++shared->running;
      lock.unlock();
      const absl::Status status = Guarded([&] { return work(item); });
      lock.lock();
      shared->status.Update(status);
      --shared->running;
    }
    shared->finished.notify_all();
  };
  Guarded([&] {
    for (size_t i = 1; i < std::min(count, helpers + 1); ++i) Post(help);
    return absl::OkStatus();
  }).IgnoreError();  // It can do without helpers.
  help();
  std::unique_lock lock(shared->mutex);
  shared->finished.wait(lock, [&] { return shared->running == 0; });
  return shared->status;
}

absl::Status Guarded(const std::function<absl::Status()>& work) {
  try {
    return work();
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("the server ran out of memory");
  } catch (const std::exception& error) {
    return absl::InternalError(absl::StrCat("the server failed: ", error.what()));
  }
}

}  // namespace hmcd::jobs
