#include "server/http/arrays.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "forms/json.h"
#include "server/sampler/block.h"

namespace hmcd::http {
namespace {

std::vector<double> Rows(std::span<const double> matrix, int64_t height,
                         std::span<const int64_t> rows) {
  std::vector<double> kept;
  for (int64_t top = 0; top < std::ssize(matrix); top += height) {
    for (const int64_t row : rows) kept.push_back(matrix[top + row]);
  }
  return kept;
}

}  // namespace

std::string NumbersJson(std::span<const double> numbers) {
  std::string text = "[";
  for (const double number : numbers) {
    if (text.size() > 1) text += ',';
    char digits[32];
    if (std::isfinite(number)) {
      text.append(digits, std::to_chars(digits, digits + sizeof digits, number).ptr);
    } else {
      text += "null";
    }
  }
  return text += ']';
}

std::string NamesJson(std::span<const std::string> names) {
  const auto quote = [](std::string* text, const std::string& name) {
    *text += forms::JsonString(name);
  };
  return absl::StrCat("[", absl::StrJoin(names, ",", quote), "]");
}

std::string NamedColumnsJson(std::span<const std::string> names, std::span<const double> matrix) {
  std::string text = "{";
  for (size_t i = 0; i < names.size(); ++i) {
    const size_t height = matrix.size() / names.size();
    absl::StrAppend(&text, i > 0 ? "," : "", forms::JsonString(names[i]), ":",
                    NumbersJson(matrix.subspan(i * height, height)));
  }
  return text += '}';
}

std::string BlockJson(const forms::Columns& columns, const forms::Draws& draws, int64_t thin,
                      bool only_divergent) {
  std::vector<int64_t> rows, iterations;
  for (int64_t row = 0; row < draws.count; ++row) {
    if (only_divergent && draws.statistics[sampler::kDivergent * draws.count + row] == 0) continue;
    rows.push_back(row);
    iterations.push_back(draws.first_draw + row * thin + 1);
  }
  if (rows.empty()) return "";
  return absl::StrCat(
      R"({"chain":)", draws.chain + 1, R"(,"warmup":)", draws.warmup ? "true" : "false",
      R"(,"iterations":[)", absl::StrJoin(iterations, ","), R"(],"values":)",
      NamedColumnsJson(columns.parameters, Rows(draws.values, draws.count, rows)), R"(,"stats":)",
      NamedColumnsJson(columns.statistics, Rows(draws.statistics, draws.count, rows)), "}");
}

}  // namespace hmcd::http
