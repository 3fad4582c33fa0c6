#include "server/threads/thread_pool.h"

#include <chrono>
#include <utility>

namespace hmcd::jobs {

void ThreadPool::Post(std::function<void()> task) {
  const MutexLock lock(mutex_);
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
  } else if (threads_.size() < max_threads_) {
    threads_.emplace_back([this] {
      AwaitStall();
      Work();
    });
    has_reserve_ = true;
  }
}

void ThreadPool::AwaitStall() {
  constexpr auto kStall = std::chrono::milliseconds(20);
  MutexLock lock(mutex_);
  size_t taken_before = 0;
  do {
    while (!draining_ && queue_.size() <= waiting_) backlog_.wait(lock);
    taken_before = tasks_taken_;
    if (backlog_.wait_for(lock, kStall,
                          [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return draining_; }))
      return;
  } while (tasks_taken_ != taken_before);
  has_reserve_ = false;
  Grow();
}

void ThreadPool::Work() {
  MutexLock lock(mutex_);
  while (true) {
    ++waiting_;
    while (!draining_ && queue_.empty()) posted_.wait(lock);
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
    const MutexLock lock(mutex_);
    draining_ = true;
    threads.swap(threads_);
  }
  posted_.notify_all();
  backlog_.notify_all();
  for (std::thread& thread : threads) thread.join();
}

}  // namespace hmcd::jobs
