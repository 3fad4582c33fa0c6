#include "models/formula/values/factor.h"

#include <cmath>
#include <tuple>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/container/flat_hash_map.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "models/formula/syntax/syntax.h"
#include "models/table/number.h"

namespace hmcd::formula {
namespace {

constexpr double kLargestPlainInteger = 1e18;

void Renumber(std::vector<int32_t>& codes, const std::vector<int32_t>& new_of_old) {
  for (int32_t& code : codes) code = new_of_old[code];
}

std::vector<int32_t> UsedCodes(const std::vector<int32_t>& codes, size_t levels) {
  std::vector<char> is_used(levels);
  for (const int32_t code : codes) is_used[code] = true;
  std::vector<int32_t> used;
  for (size_t code = 0; code < levels; ++code) {
    if (is_used[code]) used.push_back(code);
  }
  return used;
}

// The factor whose levels are the `labels` that `chosen` lists, in that order.
Factor Select(std::span<const std::string> labels, const std::vector<int32_t>& chosen,
              std::vector<int32_t> codes) {
  Factor factor{{}, std::move(codes)};
  factor.levels.reserve(chosen.size());
  std::vector<int32_t> new_of_old(labels.size());
  for (const int32_t old : chosen) {
    new_of_old[old] = factor.levels.size();
    factor.levels.push_back(labels[old]);
  }
  Renumber(factor.codes, new_of_old);
  return factor;
}

// By code, the values of the `used` labels if all of these are numbers; else all zeros.
std::vector<double> SortKeys(std::span<const std::string> labels,
                             const std::vector<int32_t>& used) {
  std::vector<double> keys(labels.size());
  for (const int32_t code : used) {
    const std::optional<double> number = ParseNumber(labels[code]);
    if (!number) return std::vector<double>(labels.size());
    keys[code] = *number;
  }
  return keys;
}

}  // namespace

std::optional<double> ParseNumber(absl::string_view text) {
  const table::Readings readings(text);
  if (readings.ambiguous() && absl::StrContains(text, ',')) return std::nullopt;
  return readings.point ? readings.point : readings.comma;
}

std::string NumberLabel(double number) {
  const bool is_integer = number == std::floor(number) && std::abs(number) < kLargestPlainInteger;
  return is_integer ? absl::StrCat(static_cast<int64_t>(number)) : DeparseNumber(number);
}

Factor FactorOfNumbers(std::span<const double> numbers) {
  Factor factor;
  factor.codes.reserve(numbers.size());
  absl::flat_hash_map<double, int32_t> arrival;
  for (const double number : numbers) {
    factor.codes.push_back(arrival.try_emplace(number, arrival.size()).first->second);
  }
  std::vector<std::pair<double, int32_t>> distinct(arrival.begin(), arrival.end());
  absl::c_sort(distinct);
  std::vector<int32_t> level_of_arrival(distinct.size());
  for (const auto& [number, arrived] : distinct) {
    // As in R, numbers that print alike are one level: 0.1 + 0.2 is 0.3.
    std::string label = NumberLabel(number);
    if (factor.levels.empty() || factor.levels.back() != label) {
      factor.levels.push_back(std::move(label));
    }
    level_of_arrival[arrived] = factor.levels.size() - 1;
  }
  Renumber(factor.codes, level_of_arrival);
  return factor;
}

Factor FactorOfLabels(std::span<const std::string> labels, std::vector<int32_t> codes) {
  std::vector<int32_t> used = UsedCodes(codes, labels.size());
  const std::vector<double> keys = SortKeys(labels, used);
  // The byte order of UTF-8 is the order of its code points.
  absl::c_sort(used, [&](int32_t a, int32_t b) {
    return std::tie(keys[a], labels[a]) < std::tie(keys[b], labels[b]);
  });
  return Select(labels, used, std::move(codes));
}

Factor FactorOfLogicals(std::span<const double> logicals) {
  return {{"FALSE", "TRUE"}, {logicals.begin(), logicals.end()}};
}

Factor WithoutUnusedLevels(Factor factor) {
  const std::vector<int32_t> used = UsedCodes(factor.codes, factor.levels.size());
  return Select(factor.levels, used, std::move(factor.codes));
}

Factor Recoded(Factor factor, std::vector<std::string> first) {
  Factor recoded{std::move(first), std::move(factor.codes)};
  absl::flat_hash_map<std::string, int32_t> code_of;
  for (const std::string& level : recoded.levels) code_of.emplace(level, code_of.size());
  std::vector<int32_t> new_of_old;
  for (std::string& level : factor.levels) {
    const auto [entry, is_new] = code_of.try_emplace(level, recoded.levels.size());
    if (is_new) recoded.levels.push_back(std::move(level));
    new_of_old.push_back(entry->second);
  }
  Renumber(recoded.codes, new_of_old);
  return recoded;
}

}  // namespace hmcd::formula
