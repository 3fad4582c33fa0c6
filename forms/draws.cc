#include "forms/draws.h"

#include <bit>
#include <cstring>

namespace hmcd::forms {
namespace {

static_assert(std::endian::native == std::endian::little,
              "the API's arrays are copied as they are");

void AppendDoubles(absl::string_view bytes, std::vector<double>& values) {
  const size_t start = values.size();
  const size_t count = bytes.size() / sizeof(double);
  if (count == 0) return;
  values.resize(start + count);
  std::memcpy(&values[start], bytes.data(), count * sizeof(double));
}

bool HasShape(const std::string& bytes, int64_t draws, int64_t columns) {
  return bytes.size() == sizeof(double) * draws * columns;
}

}  // namespace

std::vector<double> Doubles(absl::string_view bytes) {
  std::vector<double> values;
  AppendDoubles(bytes, values);
  return values;
}

absl::Status DrawAssembler::Add(const v1::Columns& part) {
  if (has_columns_) return absl::OkStatus();
  for (const std::string& name : part.parameters()) columns_.parameters.push_back(name);
  for (const std::string& name : part.statistics()) columns_.statistics.push_back(name);
  has_columns_ = std::ssize(columns_.parameters) >= part.parameter_count();
  return has_columns_ && sink_.on_columns ? sink_.on_columns(columns_) : absl::OkStatus();
}

bool DrawAssembler::Continues(const v1::DrawBlock& block) const {
  if (!has_columns_ || block.first_parameter() != next_parameter_ ||
      block.parameter_count() > std::ssize(columns_.parameters) - next_parameter_ ||
      !HasShape(block.values(), block.draw_count(), block.parameter_count())) {
    return false;
  }
  if (next_parameter_ == 0) {
    return block.statistics().empty() ||
           HasShape(block.statistics(), block.draw_count(), std::ssize(columns_.statistics));
  }
  return block.chain() == draws_.chain && block.warmup() == draws_.warmup &&
         block.first_draw() == draws_.first_draw && block.draw_count() == draws_.count;
}

absl::Status DrawAssembler::Add(const v1::DrawBlock& block) {
  if (!Continues(block)) {
    return absl::InternalError("the server sent a block of draws that does not fit its stream");
  }
  if (next_parameter_ == 0) {
    draws_ = {.chain = block.chain(),
              .warmup = block.warmup(),
              .first_draw = block.first_draw(),
              .count = block.draw_count(),
              .values = {},
              .statistics = Doubles(block.statistics())};
  }
  AppendDoubles(block.values(), draws_.values);
  next_parameter_ += block.parameter_count();
  if (next_parameter_ < std::ssize(columns_.parameters)) return absl::OkStatus();
  next_parameter_ = 0;
  return sink_.on_draws ? sink_.on_draws(draws_) : absl::OkStatus();
}

void DrawAssembler::Restart() {
  if (!has_columns_) columns_ = {};
  next_parameter_ = 0;
}

}  // namespace hmcd::forms
