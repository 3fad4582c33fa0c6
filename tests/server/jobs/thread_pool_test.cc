#include "server/jobs/thread_pool.h"

#include <atomic>
#include <latch>
#include <new>
#include <vector>

#include "gmock/gmock.h"

namespace hmcd::jobs {
namespace {

TEST(ThreadPoolTest, GrowsWhenTasksHoldUpTheQueue) {
  constexpr int kTasks = 6;
  std::latch all_running(kTasks);
  std::atomic<int> finished = 0;
  ThreadPool pool(/*usual_threads=*/1, /*most_threads=*/kTasks);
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

TEST(ThreadPoolTest, ForEachNeedsNoFreeThread) {
  std::latch done(1);
  ThreadPool pool(2);
  for (int i = 0; i < 2; ++i) pool.Post([&] { done.wait(); });
  std::vector<int> visits(50);
  const absl::Status status = pool.ForEach(visits.size(), [&](size_t i) {
    ++visits[i];
    return absl::OkStatus();
  });
  done.count_down();
  EXPECT_TRUE(status.ok());
  EXPECT_THAT(visits, testing::Each(1));
}

TEST(ThreadPoolTest, ShareEnlistsAnIdleThread) {
  std::latch both(2);
  ThreadPool pool(2);
  std::vector<std::thread::id> threads(2);
  pool.Share(2, [&](size_t i) {
    threads[i] = std::this_thread::get_id();
    both.arrive_and_wait();
  });
  EXPECT_NE(threads[0], threads[1]);
}

TEST(ThreadPoolTest, ForEachReportsAnException) {
  const absl::Status status = ThreadPool(3).ForEach(50, [](size_t i) {
    if (i == 20) throw std::bad_alloc();
    return absl::OkStatus();
  });
  EXPECT_TRUE(absl::IsResourceExhausted(status)) << status;
}

}  // namespace
}  // namespace hmcd::jobs
