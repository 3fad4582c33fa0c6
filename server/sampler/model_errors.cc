#include "server/sampler/model_errors.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "base/utf8.h"

namespace hmcd::sampler {
namespace {

constexpr absl::string_view kGap = "[…]";
constexpr size_t kTailBytes = 80;  // Stan ends a message with its file and line.
constexpr size_t kCoordinatesShown = 8;
// A trajectory has run away once its energy has risen by this, and by 1 for each coordinate, which
// allows for the first kick of a stable step.
constexpr double kRunawayEnergyError = 30;

// C0 and C1, the line separators, and what reorders bidirectional text. UTF-8 sorts by code point.
bool IsControl(absl::string_view character) {
  const auto within = [&](absl::string_view first, absl::string_view last) {
    return first <= character && character <= last;
  };
  return character < " " || within("\x7f", "\xc2\x9f") || within("\xe2\x80\xa8", "\xe2\x80\xae") ||
         within("\xe2\x81\xa6", "\xe2\x81\xa9");
}

std::string OneLine(absl::string_view text) {
  std::string line;
  while (!text.empty()) {
    const size_t length = IsAscii(text[0]) ? 1 : SequenceLength(text);
    const absl::string_view character = text.substr(0, std::max<size_t>(length, 1));
    text.remove_prefix(character.size());
    if (absl::ascii_isspace(character[0])) {
      line += ' ';
    } else {
      absl::StrAppend(&line, length == 0 || IsControl(character) ? "\uFFFD" : character);
    }
  }
  absl::RemoveExtraAsciiWhitespace(&line);
  return line;
}

std::string Shortened(std::string line) {
  if (line.size() <= ErrorMessages::kMaxBytes) return line;
  const absl::string_view tail =
      absl::string_view(line).substr(Prefix(line, line.size() - kTailBytes).size());
  return absl::StrCat(Prefix(line, ErrorMessages::kMaxBytes - kGap.size() - tail.size()), kGap,
                      tail);
}

// What comes before any gap, without signs and without the words that start with a digit.
std::string Wording(absl::string_view message) {
  std::string wording;
  bool in_word = false, in_number = false;
  for (const char byte : message.substr(0, message.find(kGap))) {
    const bool continues = absl::ascii_isalnum(byte) || byte == '_' || (in_number && byte == '.');
    in_number = continues && (in_word ? in_number : absl::ascii_isdigit(byte));
    in_word = continues;
    if (!in_number && byte != '-' && byte != '+') wording += byte;
  }
  return wording;
}

// Longer numbers leave less wording before a gap.
bool AreAlike(absl::string_view a, absl::string_view b) {
  const std::string of_a = Wording(a), of_b = Wording(b);
  return of_a == of_b || (absl::StrContains(a, kGap) && absl::StartsWith(of_b, of_a)) ||
         (absl::StrContains(b, kGap) && absl::StartsWith(of_a, of_b));
}

// For a point that the model gave no reason for.
std::string Describe(const Point& point) {
  std::string text = std::isnan(point.raw_log_density)   ? "the log density is NaN"
                     : std::isinf(point.raw_log_density) ? "the log density is +inf"
                                                         : "";
  if (text.empty()) {
    const auto entry =
        std::ranges::find_if_not(point.gradient, [](double x) { return std::isfinite(x); });
    text = absl::StrCat("entry ", entry - point.gradient.begin() + 1,
                        " of the gradient is not finite");
  }
  const size_t shown = std::min(point.position.size(), kCoordinatesShown);
  for (size_t i = 0; i < shown; ++i)
    absl::StrAppend(&text, i == 0 ? " at the coordinates (" : ", ", point.position[i]);
  return text + (shown < point.position.size() ? ", …)" : ")");
}

}  // namespace

void ErrorMessages::Add(absl::string_view message) {
  if (list_.size() == kMaxCount) return;
  std::string line = Shortened(OneLine(message));
  if (std::ranges::none_of(list_, [&](const std::string& kept) { return AreAlike(kept, line); }))
    list_.push_back(std::move(line));
}

void ModelErrors::NoteMove(const Transition& transition, const Density& density, bool warming_up) {
  const Point* point = transition.undefined_point;
  if (point == nullptr || point->raw_log_density == -INFINITY) return;
  const double limit = kRunawayEnergyError + static_cast<double>(point->position.size());
  if (transition.last_error > limit && !warming_up) return;
  if (warming_up) {
    ++warmup_count;
  } else if (count++ == 0) {
    messages = {};
  }
  const std::string fault = density.LastFault();
  messages.Add(fault.empty() ? Describe(*point) : fault);
}

void ModelErrors::NoteDraw(const Density& density) {
  if (const std::string fault = density.LastFault(); !fault.empty()) draw_messages.Add(fault);
}

}  // namespace hmcd::sampler
