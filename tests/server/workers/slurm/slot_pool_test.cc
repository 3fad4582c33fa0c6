#include "server/workers/slurm/slot_pool.h"

#include <atomic>
#include <future>

#include "gmock/gmock.h"
#include "tests/support/status.h"

namespace hmcd::slurm {
namespace {

using test::Ok;
using ::testing::ElementsAre;
using LeaseOr = absl::StatusOr<std::unique_ptr<SlotPool::Lease>>;

class SilentPipe final : public workers::WorkerPipe {
 public:
  void Send(worker::WorkResponse /*message*/) override {}
  size_t backlog() const override { return 0; }
  absl::StatusOr<std::optional<worker::WorkRequest>> Receive(
      const std::stop_token& /*stop*/, std::chrono::milliseconds /*patience*/) override {
    return std::nullopt;
  }
  void End(const absl::Status& /*status*/) override { ended_ = true; }
  bool ended() const override { return ended_; }

 private:
  std::atomic<bool> ended_ = false;
};

class SlotPoolTest : public testing::Test {
 protected:
  void AddSlot(int64_t task) { slots_.Add({{1, task}, {}, std::make_shared<SilentPipe>()}); }

  static std::unique_ptr<SlotPool::Lease> Take(SlotPool::JobChains& job_chains) {
    return Ok(job_chains.Await(false, {}, [](const std::string&) { ADD_FAILURE() << "it waits"; }));
  }

  // Returns once it is waiting.
  std::future<LeaseOr> Queue(SlotPool::JobChains& job_chains, bool had_turn = false) {
    const auto waits = std::make_shared<std::promise<void>>();
    auto lease = std::async(std::launch::async, [this, &job_chains, had_turn, waits] {
      bool told = false;
      return job_chains.Await(had_turn, stop_.get_token(), [&](const std::string&) {
        if (!std::exchange(told, true)) waits->set_value();
      });
    });
    waits->get_future().wait();
    return lease;
  }

  SlotPool slots_;
  SlotPool::JobChains first_{slots_, "ann"}, second_{slots_, "ann"}, others_{slots_, "bob"};
  std::stop_source stop_;
};

TEST_F(SlotPoolTest, AFreeSlotGoesToTheUserWhoHoldsFewest) {
  AddSlot(0);
  const auto held = Take(first_);
  auto earlier = Queue(first_), later = Queue(others_);
  AddSlot(1);
  const LeaseOr served = later.get();
  EXPECT_TRUE(served.ok());
  stop_.request_stop();
  EXPECT_TRUE(absl::IsCancelled(earlier.get().status()));
}

TEST_F(SlotPoolTest, AChainThatHasHadATurnQueuesBehindNewerJobs) {
  auto again = Queue(first_, /*had_turn=*/true), fresh = Queue(second_);
  AddSlot(0);
  const LeaseOr served = fresh.get();
  EXPECT_TRUE(served.ok());
  slots_.Refuse(absl::AbortedError("no more"));
  EXPECT_EQ(again.get().status(), absl::AbortedError("no more"));
}

TEST_F(SlotPoolTest, ALeaseYieldsAtOnceOnlyToAFarBetterClaim) {
  AddSlot(0);
  AddSlot(0);
  auto one = Take(first_), two = Take(first_);
  EXPECT_FALSE(one->IsWanted(/*turn_is_over=*/true));
  auto own = Queue(second_);
  EXPECT_FALSE(one->IsWanted(false));
  EXPECT_TRUE(one->IsWanted(true));
  auto other = Queue(others_);
  EXPECT_TRUE(one->IsWanted(false));
  two.reset();
  const auto theirs = Ok(other.get());
  EXPECT_FALSE(one->IsWanted(false));
  EXPECT_FALSE(theirs->IsWanted(true));
  stop_.request_stop();
}

TEST_F(SlotPoolTest, AJobReturnsToAWorkerThatHasItsModel) {
  AddSlot(1);
  Take(first_);
  AddSlot(0);
  EXPECT_EQ(Take(first_)->slot().task.index, 1);
  EXPECT_EQ(Take(second_)->slot().task.index, 0);
}

TEST_F(SlotPoolTest, OnlyAnIdleWorkerIsClosedAndAnEndedCallIsNotLentAgain) {
  AddSlot(0);
  AddSlot(1);
  AddSlot(2);
  auto lease = Take(first_);
  EXPECT_FALSE(slots_.CloseIfIdle({1, 0}));
  EXPECT_TRUE(slots_.CloseIfIdle({1, 1}));
  lease->slot().pipe->End(absl::AbortedError(""));
  lease.reset();
  EXPECT_EQ(Take(first_)->slot().task.index, 2);
  EXPECT_THAT(slots_.Connected(), ElementsAre(TaskId{1, 2}));
}

}  // namespace
}  // namespace hmcd::slurm
