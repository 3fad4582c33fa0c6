#include "server/sampler/chain.h"

#include <algorithm>
#include <bit>
#include <cstring>

namespace hmcd::sampler {
namespace {

static_assert(std::endian::native == std::endian::little, "stored numbers are little-endian");

enum Format : uint32_t { kPlain = 1, kWithErrors = 2 };

Format FormatOf(const Chain& chain) { return chain.errors == ModelErrors{} ? kPlain : kWithErrors; }

// The format of a checkpoint: these fields in this order, each list or text after its length.
template <typename MaybeConstChain, typename Visitor>
void ForEachField(MaybeConstChain& chain, uint32_t format, Visitor&& visit) {
  const auto each = [&](auto&... fields) { (visit(fields), ...); };
  auto& tuning = chain.tuning;
  auto& averaging = tuning.averaging;
  auto& window = tuning.window;
  auto& tally = chain.tally;
  each(chain.index, chain.iterations, chain.position);
  each(tuning.step_size, tuning.metric.scales, tuning.metric.stretches, tuning.metric.directions,
       tuning.centre, tuning.longest_turn);
  each(averaging.log_centre, averaging.mean_shortfall, averaging.log_average, averaging.updates);
  each(window.count, window.position_moments.means, window.position_moments.squares,
       window.gradient_moments.means, window.gradient_moments.squares, window.positions,
       window.gradients, window.last_position, window.jumps);
  each(tally.iterations, tally.divergences, tally.depth_saturations, tally.evaluations,
       tally.accept_sum, tally.recorded_divergences, tally.recorded_values);
  auto& errors = chain.errors;
  if (format == kWithErrors)
    each(errors.count, errors.warmup_count, errors.messages, errors.draw_messages);
}

struct Writer {
  template <typename Number>
  void operator()(const Number& number) {
    bytes.append(reinterpret_cast<const char*>(&number), sizeof number);
  }
  void operator()(const Vector& vector) {
    (*this)(uint64_t{vector.size()});
    bytes.append(reinterpret_cast<const char*>(vector.data()), vector.size() * sizeof(double));
  }
  void operator()(const ErrorMessages& messages) {
    (*this)(uint64_t{messages.list().size()});
    for (const std::string& message : messages.list()) {
      (*this)(uint64_t{message.size()});
      bytes += message;
    }
  }

  std::string bytes;
};

struct Reader {
  template <typename Number>
  void operator()(Number& number) {
    Take(&number, sizeof number);
  }
  void operator()(Vector& vector) {
    uint64_t size = 0;
    (*this)(size);
    whole = whole && size <= bytes.size() / sizeof(double);
    if (!whole || size == 0) return;
    vector.resize(size);
    Take(vector.data(), size * sizeof(double));
  }
  // Each message must be one that Add keeps as it is.
  void operator()(ErrorMessages& messages) {
    uint64_t count = 0, size = 0;
    (*this)(count);
    for (uint64_t i = 0; i < count && whole; ++i) {
      (*this)(size);
      const absl::string_view message = bytes.substr(0, size);
      bytes.remove_prefix(message.size());
      messages.Add(message);
      whole = whole && message.size() == size && messages.list().size() == i + 1 &&
              messages.list().back() == message;
    }
  }
  void Take(void* target, size_t size) {
    whole = whole && size <= bytes.size();
    if (!whole) return;
    std::memcpy(target, bytes.data(), size);
    bytes.remove_prefix(size);
  }

  absl::string_view bytes;
  bool whole = true;
};

bool SizesAgree(const Chain& chain) {
  const size_t dimension = chain.position.size();
  const Metric& metric = chain.tuning.metric;
  const Window& window = chain.tuning.window;
  const size_t moments = window.count > 0 ? dimension : 0;
  const auto fits = [moments](const Moments& seen) {
    return seen.means.size() == moments && seen.squares.size() == moments;
  };
  return metric.scales.size() == dimension &&
         (chain.tuning.centre.empty() || chain.tuning.centre.size() == dimension) &&
         metric.directions.size() == dimension * metric.stretches.size() &&
         fits(window.position_moments) && fits(window.gradient_moments) &&
         window.last_position.size() == moments && window.jumps.size() == moments &&
         window.positions.size() == window.gradients.size() &&
         window.positions.size() % std::max<size_t>(dimension, 1) == 0;
}

// They must leave room to be added to.
bool CountsArePossible(const Chain& chain) {
  const Tally& tally = chain.tally;
  return std::ranges::all_of(
      std::initializer_list<int64_t>{chain.iterations, chain.tuning.averaging.updates,
                                     chain.tuning.window.count, tally.iterations, tally.divergences,
                                     tally.depth_saturations, tally.evaluations,
                                     tally.recorded_divergences, tally.recorded_values,
                                     chain.errors.count, chain.errors.warmup_count},
      [](int64_t count) { return count >= 0 && count < INT64_MAX / 2; });
}

}  // namespace

int64_t RowCount(const Chain& chain, const Options& options) {
  return std::min(chain.iterations, options.warmup) / options.thin +
         chain.tally.iterations / options.thin;
}

std::string Encode(const Chain& chain) {
  Writer writer;
  const uint32_t format = FormatOf(chain);
  writer(format);
  ForEachField(chain, format, writer);
  return std::move(writer.bytes);
}

absl::StatusOr<Chain> Decode(absl::string_view bytes) {
  Reader reader{bytes};
  uint32_t format = 0;
  reader(format);
  Chain chain;
  ForEachField(chain, format, reader);
  if (format != FormatOf(chain) || !reader.whole || !reader.bytes.empty() || !SizesAgree(chain) ||
      !CountsArePossible(chain)) {
    return absl::DataLossError("a chain's checkpoint is damaged");
  }
  return chain;
}

}  // namespace hmcd::sampler
