#include "server/threads/scheduler.h"

#include <atomic>
#include <latch>
#include <new>
#include <vector>

#include "gmock/gmock.h"

namespace hmcd::jobs {
namespace {

using testing::ElementsAre;

void Spin(std::chrono::milliseconds time) {
  const auto end = std::chrono::steady_clock::now() + time;
  while (std::chrono::steady_clock::now() < end) continue;
}

// Returns once a task of `lane` has had a slot for that long.
void Use(Lane& lane, std::chrono::milliseconds time) {
  const auto done = std::make_shared<std::latch>(1);
  lane.Post([time, done] {
    Spin(time);
    done->count_down();
  });
  done->wait();
}

TEST(SchedulerTest, ServesTheUserAndThenTheJobThatHasHadLeast) {
  Scheduler scheduler(1);
  const auto old_job = scheduler.NewLane("busy");
  Use(*old_job, std::chrono::milliseconds(1500));
  const auto new_job = scheduler.NewLane("busy"), newer_job = scheduler.NewLane("busy");
  const auto other_user = scheduler.NewLane("idle");
  std::latch all_posted(1);
  std::vector<std::string> order;
  scheduler.NewLane("gate")->Post([&] { all_posted.wait(); });
  old_job->Post([&] { order.emplace_back("old"); });
  newer_job->Post([&] { order.emplace_back("newer"); });
  new_job->Post([&] { order.emplace_back("new"); });
  other_user->Post([&] { order.emplace_back("other"); });
  all_posted.count_down();
  scheduler.Drain();
  EXPECT_THAT(order, ElementsAre("other", "new", "newer", "old"));
}

// The long tasks end only after the newcomers have run, and never more than two are at work.
TEST(SchedulerTest, LongTasksLendTheirSlotsAndGetThemBack) {
  std::atomic<int> newcomers = 0, at_work = 0, too_many = 0, ended = 0;
  const auto step = [&] {
    too_many += ++at_work > 2;
    Spin(std::chrono::milliseconds(1));
    --at_work;
  };
  Scheduler scheduler(2);
  const auto week = scheduler.NewLane("busy");
  std::latch full(2);
  for (int i = 0; i < 2; ++i) {
    week->Post([&] {
      full.arrive_and_wait();
      for (; newcomers < 40; week->GiveWay()) step();
      ++ended;
    });
  }
  full.wait();
  for (int i = 0; i < 40; ++i) {
    scheduler.NewLane(i % 2 == 0 ? "busy" : "idle")->Post([&] {
      step();
      ++newcomers;
    });
  }
  scheduler.Drain();
  EXPECT_EQ(ended, 2);
  EXPECT_EQ(too_many, 0);
}

// What is compared is the time that each had a slot, so it holds on a slow machine too.
TEST(SchedulerTest, GivesAUserWithManyJobsNoMoreThanOneWithOne) {
  using Clock = std::chrono::steady_clock;
  Scheduler scheduler(1);
  Clock::duration had[2] = {};
  std::latch done(9);
  const std::function<void(std::shared_ptr<Lane>, int)> repeat = [&](auto lane, int user) {
    lane->Post([&, lane, user] {
      const Clock::time_point start = Clock::now();
      Spin(std::chrono::milliseconds(user == 0 ? 5 : 1));
      had[user] += Clock::now() - start;
      had[0] + had[1] < std::chrono::seconds(2) ? repeat(lane, user) : done.count_down();
    });
  };
  scheduler.NewLane("gate")->Post([&] {
    for (int job = 0; job < 8; ++job) repeat(scheduler.NewLane("many"), 0);
    repeat(scheduler.NewLane("one"), 1);
  });
  done.wait();
  scheduler.Drain();
  // Turns by job would give 40.
  EXPECT_LT(had[0], 3 * had[1]);
  EXPECT_LT(had[1], 3 * had[0]);
}

TEST(SchedulerTest, ForEachNeedsNoFreeSlot) {
  std::latch done(1);
  Scheduler scheduler(2);
  const auto lane = scheduler.NewLane("user");
  for (int i = 0; i < 2; ++i) lane->Post([&] { done.wait(); });
  std::vector<int> visits(50);
  const absl::Status status = lane->ForEach(visits.size(), [&](size_t i) {
    ++visits[i];
    return absl::OkStatus();
  });
  done.count_down();
  EXPECT_TRUE(status.ok());
  EXPECT_THAT(visits, testing::Each(1));
}

TEST(SchedulerTest, ShareEnlistsAFreeSlot) {
  std::latch both(2);
  Scheduler scheduler(2);
  std::vector<std::thread::id> threads(2);
  scheduler.NewLane("user")->Share(2, [&](size_t i) {
    threads[i] = std::this_thread::get_id();
    both.arrive_and_wait();
  });
  EXPECT_NE(threads[0], threads[1]);
}

TEST(SchedulerTest, ForEachReportsAnException) {
  const absl::Status status = Scheduler(3).NewLane("user")->ForEach(50, [](size_t i) {
    if (i == 20) throw std::bad_alloc();
    return absl::OkStatus();
  });
  EXPECT_TRUE(absl::IsResourceExhausted(status)) << status;
}

}  // namespace
}  // namespace hmcd::jobs
