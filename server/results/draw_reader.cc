#include "server/results/draw_reader.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "server/jobs/limits.h"
#include "server/jobs/messages.h"
#include "server/sampler/block.h"

namespace hmcd::jobs {
namespace {

constexpr size_t kMessageValues = kMessageBytes / sizeof(double);

}  // namespace

absl::StatusOr<DrawReader> DrawReader::Open(store::Store& store, std::shared_ptr<const Job> job,
                                            const std::vector<size_t>& selected,
                                            const v1::DrawOptions& options,
                                            const std::string& cursor, Order order) {
  if (options.thin() < 0 || options.thin() > kMaxIterations) {
    return Invalid("thin is ", options.thin(), "; it must be between 1 and ", kMaxIterations);
  }
  if (options.first_draw() < 0 || options.first_draw() > kMaxIterations)
    return Invalid("first_draw is ", options.first_draw(), "; it must be a draw's number");
  const Snapshot snapshot = job->snapshot();
  DrawReader reader(store, std::move(job), order);
  reader.options_ = options;
  if (options.thin() == 0) reader.options_.set_thin(1);
  reader.warmup_rows_ = snapshot.WarmupRows();
  for (const size_t i : selected) {
    reader.names_.push_back(reader.job_->names()[i]);
    reader.columns_.push_back(sampler::kStatisticCount + i);
  }

  const size_t chains = snapshot.chains->size();
  reader.next_rows_.resize(chains);
  if (cursor.empty()) return reader;
  HMCD_ASSIGN_OR_RETURN(reader.next_rows_, DecodeCounts(cursor, chains, "cursor"));
  for (size_t chain = 0; chain < chains; ++chain) {
    if (reader.next_rows_[chain] > snapshot.Rows(chain)) return BadToken("cursor");
  }
  return reader;
}

void DrawReader::AddColumns(v1::Columns& columns) {
  if (names_sent_ == 0 && options_.statistics()) {
    for (const char* name : sampler::kStatisticNames) columns.add_statistics(name);
  }
  columns.set_parameter_count(std::ssize(names_));
  names_sent_ += AddNames(std::span(names_).subspan(names_sent_), *columns.mutable_parameters());
}

// Thinning starts afresh after warm-up.
int64_t DrawReader::FirstWantedFrom(int64_t row) const {
  const int64_t thin = options_.thin();
  const auto round_up = [thin](int64_t count) { return (count + thin - 1) / thin * thin; };
  if (options_.warmup() && round_up(row) < warmup_rows_) return round_up(row);
  return warmup_rows_ + round_up(std::max(row - warmup_rows_, options_.first_draw()));
}

std::optional<DrawReader::Piece> DrawReader::NextPiece(const std::vector<int64_t>& ends) const {
  const auto most = static_cast<int64_t>(
      std::max<size_t>(kMessageValues / (columns_.size() + sampler::kStatisticCount), 1));
  std::optional<Piece> best;
  for (size_t chain = 0; chain < next_rows_.size(); ++chain) {
    const int64_t first = FirstWantedFrom(next_rows_[chain]);
    const int64_t end = first < warmup_rows_ ? std::min(ends[chain], warmup_rows_) : ends[chain];
    if (first >= end || (best && best->rows.first <= first)) continue;
    best = {static_cast<int32_t>(chain),
            {first, std::min((end - first - 1) / options_.thin() + 1, most), options_.thin()}};
    if (order_ == Order::kChainByChain) break;
  }
  return best;
}

absl::Status DrawReader::ReadBlock(v1::DrawBlock& block) {
  auto& [chain, rows, columns_sent] = *piece_;
  const size_t count = std::min(columns_.size() - columns_sent, kMessageValues);
  block.set_chain(chain);
  block.set_warmup(rows.first < warmup_rows_);
  block.set_first_draw(block.warmup() ? rows.first : rows.first - warmup_rows_);
  block.set_draw_count(rows.count);
  block.set_first_parameter(static_cast<int64_t>(columns_sent));
  block.set_parameter_count(static_cast<int64_t>(count));
  HMCD_ASSIGN_OR_RETURN(*block.mutable_values(),
                        ReadBytes(std::span(columns_).subspan(columns_sent, count)));
  if (columns_sent == 0 && options_.statistics()) {
    std::vector<size_t> statistics(sampler::kStatisticCount);
    std::iota(statistics.begin(), statistics.end(), 0);
    HMCD_ASSIGN_OR_RETURN(*block.mutable_statistics(), ReadBytes(statistics));
  }
  columns_sent += count;
  if (columns_sent == columns_.size()) {
    next_rows_[chain] = rows.first + (rows.count - 1) * rows.stride + 1;
    piece_.reset();
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string> DrawReader::ReadBytes(std::span<const size_t> columns) const {
  const store::RowRange& rows = piece_->rows;
  std::vector<double> values(columns.size() * rows.count);
  HMCD_RETURN_IF_ERROR(store_->draws().ReadColumns(job_->serial(), piece_->chain, columns, rows,
                                                   values.data(), rows.count));
  return AsBytes(values);
}

std::string DrawReader::Cursor() const { return EncodeCounts(next_rows_); }

}  // namespace hmcd::jobs
