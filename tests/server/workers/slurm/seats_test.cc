#include "server/workers/slurm/seats.h"

#include <atomic>
#include <future>

#include "gmock/gmock.h"
#include "tests/support/status.h"

namespace hmcd::slurm {
namespace {

using test::Ok;
using ::testing::ElementsAre;
using LeaseOr = absl::StatusOr<std::unique_ptr<Seats::Lease>>;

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

class SeatsTest : public testing::Test {
 protected:
  void AddSeat(int64_t task) { seats_.Add({{1, task}, {}, std::make_shared<SilentPipe>()}); }

  static std::unique_ptr<Seats::Lease> Take(Seats::Party& party) {
    return Ok(party.Await(false, {}, [](const std::string&) { ADD_FAILURE() << "it waits"; }));
  }

  // Returns once it is waiting.
  std::future<LeaseOr> Queue(Seats::Party& party, bool had_turn = false) {
    const auto waits = std::make_shared<std::promise<void>>();
    auto lease = std::async(std::launch::async, [this, &party, had_turn, waits] {
      bool told = false;
      return party.Await(had_turn, stop_.get_token(), [&](const std::string&) {
        if (!std::exchange(told, true)) waits->set_value();
      });
    });
    waits->get_future().wait();
    return lease;
  }

  Seats seats_;
  Seats::Party first_{seats_, "ann"}, second_{seats_, "ann"}, others_{seats_, "bob"};
  std::stop_source stop_;
};

TEST_F(SeatsTest, AFreeSeatGoesToTheUserWhoHoldsFewest) {
  AddSeat(0);
  const auto held = Take(first_);
  auto earlier = Queue(first_), later = Queue(others_);
  AddSeat(1);
  const LeaseOr served = later.get();
  EXPECT_TRUE(served.ok());
  stop_.request_stop();
  EXPECT_TRUE(absl::IsCancelled(earlier.get().status()));
}

TEST_F(SeatsTest, AChainThatHasHadATurnQueuesBehindNewerJobs) {
  auto again = Queue(first_, /*had_turn=*/true), fresh = Queue(second_);
  AddSeat(0);
  const LeaseOr served = fresh.get();
  EXPECT_TRUE(served.ok());
  seats_.Refuse(absl::AbortedError("no more"));
  EXPECT_EQ(again.get().status(), absl::AbortedError("no more"));
}

TEST_F(SeatsTest, ALeaseYieldsAtOnceOnlyToAFarBetterClaim) {
  AddSeat(0);
  AddSeat(0);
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

TEST_F(SeatsTest, AJobReturnsToAWorkerThatHasItsModel) {
  AddSeat(1);
  Take(first_);
  AddSeat(0);
  EXPECT_EQ(Take(first_)->seat().task.index, 1);
  EXPECT_EQ(Take(second_)->seat().task.index, 0);
}

TEST_F(SeatsTest, OnlyAnIdleWorkerIsClosedAndAnEndedCallIsNotLentAgain) {
  AddSeat(0);
  AddSeat(1);
  AddSeat(2);
  auto lease = Take(first_);
  EXPECT_FALSE(seats_.CloseIfIdle({1, 0}));
  EXPECT_TRUE(seats_.CloseIfIdle({1, 1}));
  lease->seat().pipe->End(absl::AbortedError(""));
  lease.reset();
  EXPECT_EQ(Take(first_)->seat().task.index, 2);
  EXPECT_THAT(seats_.Connected(), ElementsAre(TaskId{1, 2}));
}

}  // namespace
}  // namespace hmcd::slurm
