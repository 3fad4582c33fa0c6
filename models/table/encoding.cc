#include "models/table/encoding.h"

#include <iconv.h>
#include <uchardet.h>

#include <algorithm>
#include <bitset>
#include <cerrno>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "base/utf8.h"
#include "models/table/limits.h"
#include "models/table/scanner.h"

namespace hmcd::table {
namespace {

constexpr char kUtf8[] = "UTF-8";
constexpr char kWestern[] = "WINDOWS-1252";
constexpr char kUtf8Mark[] = "\xef\xbb\xbf";
constexpr size_t kEvidenceBytes = 1 << 16;

bool IsUtf8(absl::string_view encoding) { return absl::EqualsIgnoreCase(encoding, kUtf8); }

// Python and R have names that iconv lacks.
std::string IconvName(const std::string& encoding) {
  const std::string name =
      absl::StrReplaceAll(absl::AsciiStrToLower(encoding), {{"-", ""}, {"_", ""}});
  if (name == "utf8" || name == "utf8sig" || name == "utf8bom") return kUtf8;
  const bool is_known = name == "latin1" || absl::StartsWith(name, "utf");
  return is_known ? name : name == "macroman" ? "macintosh" : encoding;
}

// The encoding that a byte-order mark declares, or that the zero bytes of UTF-16 betray; else "".
std::string MarkedEncoding(absl::string_view bytes) {
  if (absl::StartsWith(bytes, kUtf8Mark)) return kUtf8;
  if (absl::StartsWith(bytes, {"\xff\xfe\0\0", 4})) return "UTF-32LE";
  if (absl::StartsWith(bytes, {"\0\0\xfe\xff", 4})) return "UTF-32BE";
  if (absl::StartsWith(bytes, "\xff\xfe")) return "UTF-16LE";
  if (absl::StartsWith(bytes, "\xfe\xff")) return "UTF-16BE";
  const size_t units = std::min<size_t>(bytes.size() / 2, 256);
  size_t zeros[2] = {};
  for (size_t i = 0; i < 2 * units; ++i) zeros[i % 2] += bytes[i] == '\0';
  if (zeros[1] > units / 3 + 1 && zeros[1] > 8 * zeros[0]) return "UTF-16LE";
  if (zeros[0] > units / 3 + 1 && zeros[0] > 8 * zeros[1]) return "UTF-16BE";
  return "";
}

// The first cells that aren't ASCII. The digits around them would only dilute the evidence.
std::string ForeignWords(absl::string_view bytes) {
  constexpr char kBreaks[] = ",;\t\r\n\"";
  std::string words;
  while (words.size() < kEvidenceBytes) {
    const size_t foreign = AsciiPrefix(bytes);
    if (foreign == bytes.size()) break;
    const size_t start = bytes.find_last_of(kBreaks, foreign) + 1;
    const size_t end = std::min(bytes.find_first_of(kBreaks, foreign), bytes.size());
    absl::StrAppend(&words, bytes.substr(start, std::min(end - start, kEvidenceBytes)), "\n");
    bytes.remove_prefix(end);
  }
  return words;
}

// Counts of the bytes that aren't ASCII.
struct ByteCounts {
  size_t bytes = 0;
  size_t adjacent = 0;  // Those that follow another.
  size_t in_utf8 = 0;   // Those that form valid UTF-8.
  std::bitset<256> seen;
};

ByteCounts CountForeignBytes(absl::string_view words) {
  ByteCounts byte_counts;
  for (size_t i = 0; i < words.size(); ++i) {
    if (IsAscii(words[i])) continue;
    ++byte_counts.bytes;
    byte_counts.adjacent += i > 0 && !IsAscii(words[i - 1]);
    byte_counts.in_utf8 += SequenceLength(words.substr(i));
    byte_counts.seen.set(static_cast<unsigned char>(words[i]));
  }
  return byte_counts;
}

std::string AskUchardet(absl::string_view words) {
  uchardet_t detector = uchardet_new();
  const absl::Cleanup end = [detector] { uchardet_delete(detector); };
  uchardet_handle_data(detector, words.data(), words.size());
  uchardet_data_end(detector);
  return uchardet_get_charset(detector);
}

// For bytes that aren't valid UTF-8. If parts are, the answer is UTF-8 all the same, and reading
// fails: any code page would spell one level in two ways.
std::string GuessEncoding(absl::string_view bytes) {
  const std::string words = ForeignWords(bytes);
  const ByteCounts byte_counts = CountForeignBytes(words);
  if (3 * byte_counts.in_utf8 >= 2 * byte_counts.bytes) return kUtf8;
  // A few scattered accents tell uchardet too little to overrule the commonest code page.
  const bool scattered = 3 * byte_counts.adjacent < byte_counts.bytes;
  if (scattered && byte_counts.in_utf8 > 0) return kUtf8;
  if (byte_counts.seen.count() < (scattered ? 10 : 4)) return kWestern;
  const std::string name = AskUchardet(words);
  const bool western = name.empty() || name == "ISO-8859-1" || name == "ISO-8859-15";
  return western ? kWestern : name;
}

// The line of the byte that follows `before`.
std::string Where(const std::string& source, absl::string_view before) {
  return absl::StrCat(source, " line ", CountLineBreaks(before) + 1);
}

absl::Status NotInEncoding(absl::string_view before, absl::string_view encoding,
                           const std::string& source) {
  return Invalid(Where(source, before), ": the text is not valid ", encoding,
                 Marked("; save the file as UTF-8, or name its encoding with {--encoding}"));
}

absl::StatusOr<std::string> Convert(absl::string_view bytes, const std::string& encoding,
                                    const std::string& source) {
  iconv_t converter = iconv_open(kUtf8, encoding.c_str());
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    return Invalid(
        source, ": the encoding ", Quoted(encoding),
        Marked(" is unknown; give {--encoding} a name such as utf-8, utf-16 or windows-1252"));
  }
  const absl::Cleanup end = [converter] { iconv_close(converter); };
  std::string text;
  text.reserve(bytes.size() + bytes.size() / 8);
  char* in = const_cast<char*>(bytes.data());
  size_t in_left = bytes.size();
  for (bool flushed = false; !flushed;) {
    flushed = in_left == 0;  // Some converters hold a letter back, in case an accent follows.
    char chunk[1 << 16];
    char* out = chunk;
    size_t out_left = sizeof chunk;
    const size_t result = iconv(converter, flushed ? nullptr : &in, &in_left, &out, &out_left);
    const bool failed = result == static_cast<size_t>(-1) && errno != E2BIG;
    text.append(chunk, out);
    if (failed) return NotInEncoding(text, encoding, source);
  }
  return text;
}

absl::Status RefuseBinary(absl::string_view text, const std::string& source) {
  const size_t zero = text.find('\0');
  if (zero == absl::string_view::npos) return absl::OkStatus();
  return Invalid(
      Where(source, text.substr(0, zero)),
      Marked(": a zero byte shows that this is not text; export the table as CSV, or name its "
             "encoding with {--encoding}"));
}

// Whether the guess gave what no language writes: four letters of Latin-1 in a row, or as many
// foreign characters with a sign such as ± among them.
bool IsGarbled(absl::string_view words) {
  int run = 0, latin = 0;
  bool has_sign = false;
  for (; !words.empty(); words.remove_prefix(std::max<size_t>(SequenceLength(words), 1))) {
    if (SequenceLength(words) != 2 || absl::StartsWith(words, "\u00a0")) {
      run = latin = 0;
      has_sign = false;
      continue;
    }
    has_sign |=
        words[0] == '\xc2' && !absl::StartsWith(words, "«") && !absl::StartsWith(words, "»");
    latin += words[0] == '\xc3';
    if (++run >= 4 && (has_sign || latin == run)) return true;
  }
  return false;
}

absl::Status ReportGuess(absl::string_view text, absl::string_view encoding,
                         const std::string& source, Remarks& remarks) {
  const std::string words = ForeignWords(text);
  const std::string where = Where(source, text.substr(0, AsciiPrefix(text)));
  if (IsGarbled(words)) {
    return Invalid(
        where,
        Marked(": the text is not UTF-8, and its encoding can't be told; save the file as "
               "UTF-8, or name its encoding with {--encoding}, such as gbk or windows-1251"));
  }
  remarks.notes.push_back(absl::StrCat(
      where, ": the text is read as ", encoding, "; if ", Quoted(words.substr(0, words.find('\n'))),
      Marked(" is misspelt, name the encoding with {--encoding}")));
  return absl::OkStatus();
}

// Whether `bytes` are UTF-8 with no NUL. It lets go of each piece that it has seen.
bool IsPlainText(absl::string_view bytes, const ReadOptions& options) {
  constexpr size_t kPieceBytes = 1 << 20;
  while (!bytes.empty()) {
    const absl::string_view piece = bytes.substr(0, Utf8Prefix(bytes.substr(0, kPieceBytes)));
    if (piece.empty() || absl::StrContains(piece, '\0')) return false;
    if (options.on_passed) options.on_passed(piece);
    bytes.remove_prefix(piece.size());
  }
  return true;
}

// A few new rows tell less about their code page than the fitted ones did.
std::string GuessByPrecedent(absl::string_view bytes, const ReadOptions& options) {
  const std::string& fitted = options.precedent.encoding();
  std::string guess = GuessEncoding(bytes);
  if (fitted.empty() || IsUtf8(guess)) return guess;
  const absl::string_view start =
      bytes.substr(0, bytes.find('\n', AsciiPrefix(bytes) + kEvidenceBytes));
  const absl::StatusOr<std::string> text = Convert(start, fitted, options.source);
  return text.ok() && !IsGarbled(ForeignWords(*text)) ? fitted : guess;
}

// `encoding` is empty if it is to be guessed.
absl::StatusOr<absl::string_view> Decode(absl::string_view bytes, std::string encoding,
                                         const ReadOptions& options, std::string& storage,
                                         Table& table) {
  const bool guessed = encoding.empty();
  if (guessed) {
    HMCD_RETURN_IF_ERROR(RefuseBinary(bytes, options.source));
    encoding = GuessByPrecedent(bytes, options);
  }
  if (!absl::StartsWithIgnoreCase(encoding, "utf") && !absl::StartsWithIgnoreCase(encoding, "ucs"))
    table.encoding = encoding;
  if (IsUtf8(encoding)) {
    const size_t valid = Utf8Prefix(bytes);
    if (valid < bytes.size()) return NotInEncoding(bytes.substr(0, valid), kUtf8, options.source);
  } else {
    if (storage.size() + bytes.size() > options.max_memory)
      return TooMuchMemory(options, "as UTF-8");
    HMCD_ASSIGN_OR_RETURN(std::string text, Convert(bytes, encoding, options.source));
    if (options.on_passed) options.on_passed(bytes);
    bytes = storage = std::move(text);
  }
  HMCD_RETURN_IF_ERROR(RefuseBinary(bytes, options.source));
  if (guessed) HMCD_RETURN_IF_ERROR(ReportGuess(bytes, encoding, options.source, table.remarks));
  return bytes;
}

}  // namespace

absl::StatusOr<absl::string_view> ToUtf8(absl::string_view bytes, const ReadOptions& options,
                                         std::string& storage, Table& table) {
  const std::string encoding =
      options.encoding.empty() ? MarkedEncoding(bytes) : IconvName(options.encoding);
  if ((!encoding.empty() && !IsUtf8(encoding)) || !IsPlainText(bytes, options)) {
    HMCD_ASSIGN_OR_RETURN(bytes, Decode(bytes, encoding, options, storage, table));
  }
  while (absl::ConsumePrefix(&bytes, kUtf8Mark)) continue;
  absl::ConsumeSuffix(&bytes, "\x1a");  // DOS's end of file.
  return bytes;
}

}  // namespace hmcd::table
