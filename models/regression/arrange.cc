#include "models/regression/arrange.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_map.h"

namespace hmcd::regression {
namespace {

using formula::Design;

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

std::optional<Kinds> FindKinds(const Design& design, Family family) {
  if (family != Family::kBinomial && family != Family::kPoisson) return std::nullopt;
  Kinds kinds{std::vector<uint32_t>(design.rows())};
  const auto split = [&kinds](const formula::DesignColumn& x) { return kinds.Split(x.values); };
  for (const formula::Grouping& grouping : design.groupings) {
    if (!kinds.Split(grouping.level_of_row) || !std::ranges::all_of(grouping.effects, split))
      return std::nullopt;
  }
  if (!std::ranges::all_of(design.columns, split)) return std::nullopt;
  if (family == Family::kBinomial && !kinds.Split(design.offset)) return std::nullopt;
  return kinds;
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

std::vector<double> InOrder(const std::vector<double>& column, const std::vector<uint32_t>& order) {
  std::vector<double> values(column.empty() ? 0 : order.size());
  for (size_t i = 0; i < values.size(); ++i) values[i] = column[order[i]];
  return values;
}

void AddEffects(const formula::Grouping& grouping, const GroupLayout& group,
                const std::vector<uint32_t>& order, kernels::Rows& rows) {
  for (size_t e = 0; e < group.effects; ++e) {
    kernels::IndexedColumn& column = rows.indexed.emplace_back();
    column.index.resize(order.size());
    for (size_t i = 0; i < order.size(); ++i) {
      column.index[i] = static_cast<int32_t>(group.first_latent +
                                             grouping.level_of_row[order[i]] * group.effects + e);
    }
    const std::vector<double>& values = grouping.effects[e].values;
    if (std::ranges::any_of(values, [](double value) { return value != 1; }))
      column.value = InOrder(values, order);
  }
}

// Counts add up, and so do trials and Poisson exposures.
void MergeResponses(const Design& design, Family family, const Kinds& kinds,
                    const std::vector<uint32_t>& order, kernels::Rows& rows) {
  std::vector<uint32_t> places(order.size());
  for (uint32_t place = 0; place < order.size(); ++place)
    places[kinds.of_row[order[place]]] = place;
  if (family == Family::kBinomial) {
    rows.trials.resize(rows.response.size());
  } else {
    rows.offset.assign(rows.size(), -INFINITY);
  }
  for (size_t i = 0; i < design.rows(); ++i) {
    const uint32_t place = places[kinds.of_row[i]];
    rows.response[place] += design.response[i];
    if (family == Family::kBinomial) {
      rows.trials[place] += design.trials.empty() ? 1 : design.trials[i];
    } else {
      const double added = design.offset.empty() ? 0 : design.offset[i];
      double& total = rows.offset[place];
      total = std::max(total, added) + std::log1p(std::exp(-std::abs(total - added)));
    }
  }
}

}  // namespace

kernels::Rows Arrange(const Design& design, Family family, const Layout& layout,
                      const std::vector<double>& centres) {
  const std::optional<Kinds> kinds = FindKinds(design, family);
  std::vector<uint32_t> order(design.rows());
  std::iota(order.begin(), order.end(), 0);
  if (kinds) order = kinds->examples;
  SortByGroups(design, order);

  kernels::Rows rows(order.size(), layout.coefficients);
  for (size_t first = 0; first < rows.size(); first += kernels::kPanelRows) {
    const size_t count = std::min(kernels::kPanelRows, rows.size() - first);
    for (size_t j = 0; j < layout.coefficients; ++j) {
      double* cells = &rows.x(first, j);
      for (size_t i = 0; i < count; ++i)
        cells[i] = design.columns[j].values[order[first + i]] - centres[j];
    }
  }
  for (size_t g = 0; g < layout.groups.size(); ++g)
    AddEffects(design.groupings[g], layout.groups[g], order, rows);
  rows.offset = InOrder(design.offset, order);
  if (kinds) {
    MergeResponses(design, family, *kinds, order, rows);
  } else {
    for (size_t i = 0; i < order.size(); ++i) rows.response[i] = design.response[order[i]];
    if (!design.trials.empty()) rows.trials.resize(rows.response.size());
    std::ranges::copy(InOrder(design.trials, order), rows.trials.begin());
  }
  return rows;
}

}  // namespace hmcd::regression
