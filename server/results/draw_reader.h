#ifndef HMCD_SERVER_RESULTS_DRAW_READER_H_
#define HMCD_SERVER_RESULTS_DRAW_READER_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/status.h"
#include "hmcd/v1/service.pb.h"
#include "server/jobs/job.h"
#include "server/store/store.h"

namespace hmcd::jobs {

// Turns a job's stored rows into messages: first the columns' names, then blocks of draws.
class DrawReader {
 public:
  enum class Order {
    kChainByChain,
    kAbreast,  // The chain that is furthest behind comes first.
  };

  // `selected` indexes the job's names.
  static absl::StatusOr<DrawReader> Open(store::Store& store, std::shared_ptr<const Job> job,
                                         const std::vector<size_t>& selected,
                                         const v1::DrawOptions& options, const std::string& cursor,
                                         Order order);

  // Fills a response that has `columns`, `draws` and `cursor`, if there is anything to send among
  // the rows of each chain that come before its end.
  template <typename Response>
  absl::StatusOr<bool> Next(const std::vector<int64_t>& ends, Response& response) {
    if (names_sent_ < names_.size()) {
      AddColumns(*response.mutable_columns());
      return true;
    }
    if (!piece_ && !(piece_ = NextPiece(ends))) return false;
    HMCD_RETURN_IF_ERROR(ReadBlock(*response.mutable_draws()));
    if (!piece_) response.set_cursor(Cursor());
    return true;
  }

 private:
  // Rows of one chain that go out together, in one block or, if they are very wide, several.
  struct Piece {
    int32_t chain;
    store::RowRange rows;
    size_t columns_sent = 0;
  };

  DrawReader(store::Store& store, std::shared_ptr<const Job> job, Order order)
      : store_(&store), job_(std::move(job)), order_(order) {}

  void AddColumns(v1::Columns& columns);
  int64_t FirstWantedFrom(int64_t row) const;
  std::optional<Piece> NextPiece(const std::vector<int64_t>& ends) const;
  absl::Status ReadBlock(v1::DrawBlock& block);
  absl::StatusOr<std::string> ReadBytes(std::span<const size_t> columns) const;
  std::string Cursor() const;

  store::Store* store_;
  std::shared_ptr<const Job> job_;
  Order order_;
  v1::DrawOptions options_;
  int64_t warmup_rows_ = 0;
  std::vector<std::string> names_;
  std::vector<size_t> columns_;
  size_t names_sent_ = 0;
  std::vector<int64_t> next_rows_;  // By chain; all before have been dealt with.
  std::optional<Piece> piece_;
};

}  // namespace hmcd::jobs

#endif  // HMCD_SERVER_RESULTS_DRAW_READER_H_
