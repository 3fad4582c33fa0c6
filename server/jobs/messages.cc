#include "server/jobs/messages.h"

#include <algorithm>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "base/utf8.h"
#include "server/jobs/limits.h"

namespace hmcd::jobs {

absl::StatusOr<std::vector<size_t>> Select(std::span<const std::string> names,
                                           const Strings& patterns, absl::string_view option) {
  std::vector<bool> chosen(names.size(), patterns.empty());
  for (const std::string& pattern : patterns) {
    bool matched = false;
    for (size_t i = 0; i < names.size(); ++i) {
      if (Matches(pattern, names[i])) chosen[i] = matched = true;
    }
    if (!matched)
      return Invalid(AsMention(option), " ", Quoted(pattern), " matches none of ", Listed(names));
  }
  std::vector<size_t> indices;
  for (size_t i = 0; i < names.size(); ++i) {
    if (chosen[i]) indices.push_back(i);
  }
  return indices;
}

std::string Clipped(absl::string_view text) {
  if (text.size() <= kLongestRemark) return ValidUtf8(text);
  return ValidUtf8(Prefix(text, kLongestRemark)) + "…";
}

void AddNotes(const std::vector<std::string>& notes, Strings& target) {
  for (const std::string& note : notes) {
    std::string text = Clipped(note);
    if (std::cmp_less(target.size(), kMaxRemarks) &&
        std::count(target.begin(), target.end(), text) == 0) {
      target.Add(std::move(text));
    }
  }
}

void AddWarnings(const std::vector<Warning>& warnings, Warnings& target) {
  for (const Warning& warning : warnings) {
    std::string text = Clipped(warning.message);
    const auto same = [&text](const v1::Warning& other) { return other.message() == text; };
    if (std::cmp_less(target.size(), kMaxRemarks) &&
        std::none_of(target.begin(), target.end(), same)) {
      v1::Warning& added = *target.Add();
      added.set_code(warning.code);
      added.set_message(std::move(text));
    }
  }
}

size_t AddNames(std::span<const std::string> names, Strings& target) {
  constexpr size_t kFraming = 4;
  size_t count = 0;
  for (size_t bytes = 0; count < names.size() && bytes < kMessageBytes; ++count) {
    bytes += names[count].size() + kFraming;
    *target.Add() = names[count];
  }
  return count;
}

absl::StatusOr<int64_t> PageSize(int32_t asked, int64_t usual, int64_t most) {
  if (asked < 0) return Invalid("page_size is ", asked, "; it cannot be negative");
  return asked == 0 ? usual : std::min<int64_t>(asked, most);
}

std::string EncodeCounts(std::span<const int64_t> counts) { return absl::StrJoin(counts, "."); }

absl::StatusOr<std::vector<int64_t>> DecodeCounts(absl::string_view token, size_t size,
                                                  absl::string_view field) {
  std::vector<int64_t> counts;
  for (const absl::string_view part : absl::StrSplit(token, '.')) {
    int64_t& count = counts.emplace_back();
    if (!absl::SimpleAtoi(part, &count) || count < 0 || counts.size() > size)
      return BadToken(field);
  }
  if (counts.size() != size) return BadToken(field);
  return counts;
}

absl::StatusOr<int64_t> PageStart(const std::string& token, int64_t first) {
  if (token.empty()) return first;
  HMCD_ASSIGN_OR_RETURN(const std::vector<int64_t> counts, DecodeCounts(token, 1, "page_token"));
  return counts[0];
}

absl::Status BadToken(absl::string_view field) {
  return Invalid("the ", field, " is not one that the server gave for this request");
}

}  // namespace hmcd::jobs
