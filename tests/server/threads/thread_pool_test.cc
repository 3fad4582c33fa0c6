#include "server/threads/thread_pool.h"

#include <atomic>
#include <latch>

#include "gmock/gmock.h"

namespace hmcd::jobs {
namespace {

TEST(ThreadPoolTest, GrowsWhenTasksHoldUpTheQueue) {
  constexpr int kTasks = 6;
  std::latch all_running(kTasks);
  std::atomic<int> finished = 0;
  ThreadPool pool(/*usual_threads=*/1, /*max_threads=*/kTasks);
  for (int i = 0; i < kTasks; ++i) {
    pool.Post([&] {
      all_running.arrive_and_wait();
      ++finished;
    });
  }
  all_running.wait();
  pool.Drain();
  EXPECT_EQ(finished, kTasks);
}

}  // namespace
}  // namespace hmcd::jobs
