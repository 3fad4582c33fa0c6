#include "models/regression/arrange.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "models/terms/term.h"

namespace hmcd::regression {
namespace {

using formula::Design;
using Statistics = Family::Statistics;

// A merged row costs more than a row of one trial.
constexpr size_t kLeastMerging = 3;

// Sorts rows into kinds that agree in every column that it has seen.
struct Kinds {
  // False if there are now too many kinds.
  template <typename Value>
  bool Split(const std::vector<Value>& column) {
    if (column.empty()) return true;
    absl::flat_hash_map<std::pair<uint32_t, Value>, uint32_t> known;
    examples.clear();
    for (uint32_t i = 0; i < of_row.size(); ++i) {
      const auto [entry, is_new] = known.try_emplace({of_row[i], column[i]}, examples.size());
      if (is_new) examples.push_back(i);
      if (examples.size() * kLeastMerging > of_row.size()) return false;
      of_row[i] = entry->second;
    }
    return true;
  }

  std::vector<uint32_t> of_row;
  std::vector<uint32_t> examples = {0};  // A row of each kind.
};

std::optional<Kinds> FindKinds(const Design& design, Statistics statistics) {
  if (statistics != Statistics::kTrials && statistics != Statistics::kExposure) return std::nullopt;
  Kinds kinds{std::vector<uint32_t>(design.rows())};
  const auto split = [&kinds](const formula::DesignColumn& x) { return kinds.Split(x.values); };
  for (const formula::Grouping& grouping : design.groupings) {
    if (!kinds.Split(grouping.level_of_row) || !std::ranges::all_of(grouping.effects, split))
      return std::nullopt;
  }
  if (!std::ranges::all_of(design.columns, split)) return std::nullopt;
  if (statistics == Statistics::kTrials && !kinds.Split(design.mean().offset)) return std::nullopt;
  return kinds;
}

// Rows that lie together share the cost of a CDF, if they agree in all.
void SortByColumns(const Design& design, std::vector<uint32_t>& order) {
  std::ranges::stable_sort(order, [&design](uint32_t a, uint32_t b) {
    for (const formula::DesignColumn& column : design.columns) {
      if (column.values[a] != column.values[b]) return column.values[a] < column.values[b];
    }
    return false;
  });
}

// The grouping with the fewest levels varies the slowest, which gives the longest runs.
void SortByGroups(const Design& design, std::vector<uint32_t>& order) {
  std::vector<const formula::Grouping*> keys;
  keys.reserve(design.groupings.size());
  for (const formula::Grouping& grouping : design.groupings) keys.push_back(&grouping);
  if (keys.empty()) return;
  std::ranges::stable_sort(keys, {}, [](const auto* key) { return key->levels.size(); });
  std::ranges::stable_sort(order, [&keys](uint32_t a, uint32_t b) {
    for (const formula::Grouping* key : keys) {
      const std::vector<int32_t>& level = key->level_of_row;
      if (level[a] != level[b]) return level[a] < level[b];
    }
    return false;
  });
}

// Counts add up, and so do trials and exposures.
void MergeResponses(const Design& design, Statistics statistics, const Kinds& kinds,
                    const std::vector<uint32_t>& order, kernels::Rows& rows) {
  std::vector<uint32_t> places(order.size());
  for (uint32_t place = 0; place < order.size(); ++place)
    places[kinds.of_row[order[place]]] = place;
  if (statistics == Statistics::kTrials) {
    rows.trials.resize(rows.response.size());
  } else {
    rows.mean().offset.assign(rows.size(), -INFINITY);
  }
  for (size_t i = 0; i < design.rows(); ++i) {
    const uint32_t place = places[kinds.of_row[i]];
    rows.response[place] += design.response().y[i];
    if (statistics == Statistics::kTrials) {
      rows.trials[place] += design.response().trials.empty() ? 1 : design.response().trials[i];
    } else {
      const double added = design.mean().offset.empty() ? 0 : design.mean().offset[i];
      double& total = rows.mean().offset[place];
      total = std::max(total, added) + std::log1p(std::exp(-std::abs(total - added)));
    }
  }
}

}  // namespace

kernels::Rows EmptyRows(size_t count, const Layout& layout) {
  kernels::Rows rows(count, layout.predictors[0].end);
  for (const PredictorLayout& predictor : std::span(layout.predictors).subspan(1)) {
    rows.predictors.push_back(
        {{count, predictor.end - predictor.begin}, predictor.parameter, predictor.begin});
  }
  return rows;
}

kernels::Rows Arrange(const Design& design, const Layout& layout,
                      const std::vector<double>& centres, std::vector<uint32_t>& order) {
  const Statistics statistics = layout.is_simple ? layout.family().statistics : Statistics::kNone;
  const std::optional<Kinds> kinds = FindKinds(design, statistics);
  order.resize(design.rows());
  std::iota(order.begin(), order.end(), 0);
  if (kinds) order = kinds->examples;
  if (!design.response().lower.empty() || !design.response().low.empty())
    SortByColumns(design, order);
  SortByGroups(design, order);

  kernels::Rows rows = EmptyRows(order.size(), layout);
  for (const auto& term : TermsOf(design, layout)) term->Arrange(order, centres, rows);
  if (kinds) {
    MergeResponses(design, statistics, *kinds, order, rows);
  } else {
    for (size_t i = 0; i < order.size(); ++i) rows.response[i] = design.response().y[order[i]];
    if (!design.response().trials.empty()) rows.trials.resize(rows.response.size());
    std::ranges::copy(InOrder(design.response().trials, order), rows.trials.begin());
  }
  return rows;
}

}  // namespace hmcd::regression
