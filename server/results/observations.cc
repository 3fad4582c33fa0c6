#include "server/results/observations.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/hash/hash.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "base/text.h"
#include "server/planning/tables.h"

namespace hmcd::jobs {
namespace {

using table::Column;
using table::Table;

constexpr size_t kMaxColumns = 50;  // That are read to tell whether two tables have the same rows.
constexpr size_t kMaxRowsNamed = 3;
constexpr double kRounding = 1e-12;  // Two programs may read one decimal a few bits apart.
constexpr char kDifferentRows[] = "the fits used different rows: ";

std::string JobOf(const Observations& one) { return "job " + IdOf(*one.job); }

template <typename... Parts>
absl::Status Refusal(const Observations& a, const Observations& b, const Parts&... why) {
  return absl::FailedPreconditionError(
      absl::StrCat("jobs ", IdOf(*a.job), " and ", IdOf(*b.job), " cannot be compared: ", why...));
}

// "wool=A", or "all rows".
std::string SubsetOf(const Observations& one) {
  const auto& subset = one.job->spec().regression().subset();
  const std::map<std::string, std::string> sorted(subset.begin(), subset.end());
  return sorted.empty() ? "all rows" : absl::StrJoin(sorted, ", ", absl::PairFormatter("="));
}

std::string AdviceOnRows(const Observations& a, const Observations& b) {
  if (SubsetOf(a) != SubsetOf(b)) {
    return absl::StrCat(". The first is of ", Quoted(SubsetOf(a)), " and the second of ",
                        Quoted(SubsetOf(b)), "; fit both to the same subset");
  }
  if (a.job->rows_dropped() == 0 && b.job->rows_dropped() == 0)
    return ". Fit both to the same table";
  return ". A fit drops the rows with a missing cell in its own columns; remove the rows that "
         "either drops, and fit both again";
}

// "only job k3x9q2 used line 8, line 12", or nothing if `other` has all its rows.
std::string RowsOnlyIn(const Observations& one, const Observations& other) {
  std::vector<std::string> named;
  int64_t count = 0;
  for (size_t i = 0; i < one.places.rows; ++i) {
    if (std::ranges::binary_search(other.places.origins, one.places.origins[i])) continue;
    if (++count <= int64_t{kMaxRowsNamed}) named.push_back(one.places.Place(i));
  }
  if (count == 0) return "";
  const int64_t more = count - std::ssize(named);
  return absl::StrCat("only ", JobOf(one), " used ", absl::StrJoin(named, ", "),
                      more > 0 ? " and " + Counted(more, "more row") : "");
}

absl::Status CheckRowsOfOneTable(const Observations& a, const Observations& b) {
  std::vector<std::string> lone = {RowsOnlyIn(a, b), RowsOnlyIn(b, a)};
  std::erase(lone, "");
  if (lone.empty()) return absl::OkStatus();
  return Refusal(a, b, kDifferentRows, absl::StrJoin(lone, "; "), AdviceOnRows(a, b));
}

absl::Status OtherResponses(const Observations& a, const Observations& b) {
  return Refusal(a, b, "the fits have different responses, ", Quoted(a.job->response()), " and ",
                 Quoted(b.job->response()), ". Fit both to the same response, on the same scale");
}

// Otherwise the family gives that response a probability.
bool HasDensity(formula::ResponseKind kind, double y) {
  using enum formula::ResponseKind;
  if (kind == kProportionOrEnds) return y != 0 && y != 1;
  return kind == kPositiveOrZero || kind == kProportionOrZero ? y != 0 : !IsDiscrete(kind);
}

absl::Status CheckResponse(const Observations& a, const Observations& b, size_t r) {
  const formula::Response &first = a.responses[r], &second = b.responses[r];
  const auto agree = [](double x, double y) {
    return x == y || std::abs(x - y) < kRounding * std::abs(x);
  };
  for (size_t i = 0; i < a.places.rows; ++i) {
    if (!agree(first.y[i], second.y[i]) || first.trials[i] != second.trials[i]) {
      if (first.name != second.name) return OtherResponses(a, b);
      const auto value = [i, r](const Observations& one) {
        const formula::Response& response = one.responses[r];
        return absl::StrCat(response.categories.empty() ? Shortest(response.y[i]) : "one category",
                            response.trials[i] == 1 ? "" : " of " + Shortest(response.trials[i]),
                            " for ", JobOf(one), " at ", one.places.Where(i));
      };
      return Refusal(a, b, "the response ", Quoted(first.name), " is ", value(a), ", but ",
                     value(b), ". Fit both to the same response, with its rows in the same order");
    }
    if (!agree(first.weights[i], second.weights[i]) ||
        std::isnan(first.low[i]) != std::isnan(second.low[i])) {
      return Refusal(a, b, "the weight or the censoring of ", a.places.Where(i),
                     " differs. Give both the same weights() and cens()");
    }
  }
  for (size_t i = 0; i < a.places.rows; ++i) {
    const bool is_first = HasDensity(a.kinds[r], first.y[i]);
    if (is_first == HasDensity(b.kinds[r], first.y[i])) continue;
    const bool are_counts = IsDiscrete(a.kinds[r]) || IsDiscrete(b.kinds[r]);
    return Refusal(a, b, "the family of ", JobOf(is_first ? a : b),
                   " gives densities, and that of ", JobOf(is_first ? b : a), " probabilities",
                   are_counts ? ". Compare families for measurements, or families for counts"
                              : absl::StrCat(", where the response is ", Shortest(first.y[i]),
                                             ". Compare families that both set that value apart"));
  }
  return absl::OkStatus();
}

absl::Status CheckResponses(const Observations& a, const Observations& b) {
  if (a.places.rows != b.places.rows) {
    const auto size = [](const Observations& one) {
      return absl::StrCat(JobOf(one), " used ",
                          Counted(static_cast<int64_t>(one.places.rows), "row"), " of ",
                          one.places.source);
    };
    return Refusal(a, b, kDifferentRows, size(a), ", and ", size(b), AdviceOnRows(a, b));
  }
  if (a.responses.size() != b.responses.size()) return OtherResponses(a, b);
  for (size_t r = 0; r < a.responses.size(); ++r) HMCD_RETURN_IF_ERROR(CheckResponse(a, b, r));
  return absl::OkStatus();
}

// The whole tables of two jobs, as far as they have columns of the same name and type.
class TablePair {
 public:
  static absl::StatusOr<TablePair> Read(store::Store& store, const Observations& a,
                                        const Observations& b) {
    std::set<std::string> names = {a.responses[0].name, b.responses[0].name};
    const auto read = [&](const Observations& one, size_t room) -> absl::StatusOr<Table> {
      table::ReadOptions options;
      options.keeps_empty_rows = true;
      options.wanted = [&](absl::string_view name) {
        if (names.size() < room && !name.empty()) names.emplace(name);
        return names.contains(std::string(name));
      };
      const v1::Data& data = one.job->spec().data();
      HMCD_ASSIGN_OR_RETURN(const Content content, ContentOf(store, data));
      return ReadTable(data, content, InputLimits::Ceilings(), options);
    };
    TablePair pair;
    HMCD_ASSIGN_OR_RETURN(pair.a_, read(a, kMaxColumns));
    HMCD_ASSIGN_OR_RETURN(pair.b_, read(b, 0));
    for (const Column& column : pair.a_.columns) {
      const Column* twin = Find(pair.b_, column.name);
      if (Find(pair.a_, column.name) == &column && twin != nullptr && twin->type == column.type)
        pair.shared_.emplace_back(&column, twin);
    }
    return pair;
  }

  // Whether they agree in all rows, as after a column is added.
  bool AreOneTable() const {
    return !shared_.empty() && Digests(&Twins::first) == Digests(&Twins::second);
  }

  // A row that one job used, and that the other job had but left out, settles that they differ.
  absl::Status CheckLeftOut(const Observations& a, const Observations& b) const {
    if (shared_.empty()) return absl::OkStatus();
    const std::vector<size_t> of_a = Digests(&Twins::first), of_b = Digests(&Twins::second);
    std::string lone = RowLeftOut(a, of_a, b, of_b);
    if (lone.empty()) lone = RowLeftOut(b, of_b, a, of_a);
    return lone.empty() ? absl::OkStatus()
                        : Refusal(a, b, kDifferentRows, lone, AdviceOnRows(a, b));
  }

  // A column that differs may have been recoded or filled in, or be of other rows.
  std::vector<Warning> Doubts(const Observations& a, const Observations& b) const {
    for (const auto& [of_a, of_b] : shared_) {
      for (size_t i = 0; i < a.places.rows; ++i) {
        if (Digest(*of_a, a.places.origins[i]) == Digest(*of_b, b.places.origins[i])) continue;
        return {{"different_data",
                 absl::StrCat("Its column ", Quoted(of_b->name), " at ", b.places.Where(i),
                              " differs from that of ", JobOf(a), " at ", a.places.Where(i),
                              ". The comparison holds only if both tables have the same "
                              "observations in the same order; to be sure, fit both to one.")}};
      }
    }
    return {};
  }

 private:
  using Twins = std::pair<const Column*, const Column*>;

  // Null unless its cells were read.
  static const Column* Find(const Table& table, const std::string& name) {
    const auto found = std::ranges::find(table.columns, name, &Column::name);
    if (found == table.columns.end() || !found->unusable.ok()) return nullptr;
    return std::max(found->numbers.size(), found->codes.size()) == table.rows ? &*found : nullptr;
  }

  // Of a number's leading digits, which survive being written and read again.
  static size_t Digest(const Column& column, size_t row) {
    if (column.type == table::ColumnType::kText) {
      const int32_t code = column.codes[row];
      return code == table::kMissingCode ? 0 : absl::HashOf(column.labels[code]);
    }
    if (std::isnan(column.numbers[row])) return 0;
    int exponent = 0;
    const double fraction = std::frexp(column.numbers[row], &exponent);
    return absl::HashOf(std::ldexp(std::round(std::ldexp(fraction, 32)), exponent - 32));
  }

  // One for each row of one of the tables.
  std::vector<size_t> Digests(const Column* Twins::*side) const {
    std::vector<size_t> digests(side == &Twins::first ? a_.rows : b_.rows);
    for (const Twins& twins : shared_) {
      for (size_t row = 0; row < digests.size(); ++row)
        digests[row] = absl::HashOf(digests[row], Digest(*(twins.*side), row));
    }
    return digests;
  }

  static std::string RowLeftOut(const Observations& one, const std::vector<size_t>& own,
                                const Observations& other, const std::vector<size_t>& others) {
    absl::flat_hash_map<size_t, bool> is_used;
    for (const size_t digest : others) is_used[digest] = false;
    for (const uint32_t row : other.places.origins) is_used[others[row]] = true;
    for (size_t i = 0; i < one.places.rows; ++i) {
      const auto found = is_used.find(own[one.places.origins[i]]);
      if (found == is_used.end() || found->second) continue;
      return absl::StrCat(JobOf(one), " used ", one.places.Where(i), ", which ", JobOf(other),
                          " left out of its own table");
    }
    return "";
  }

  Table a_, b_;
  std::vector<Twins> shared_;  // They point into the tables' vectors, and so survive a move.
};

}  // namespace

Observations::Observations(const Posterior& posterior)
    : job(posterior.snapshot().record), responses(posterior.regression().design.responses) {
  const Table& table = posterior.places();
  places.source = table.source;
  places.rows = responses[0].y.size();
  const std::vector<families::Family>& families = posterior.regression().spec.families;
  for (formula::Response& response : responses) {
    kinds.push_back(families[kinds.size() % families.size()].response);
    response.trials.resize(places.rows, 1);
    response.weights.resize(places.rows, 1);
    response.low.resize(places.rows, NAN);
    for (size_t i = 0; i < places.rows && !response.categories.empty(); ++i) {
      const std::string& name = response.categories[static_cast<size_t>(response.y[i])];
      response.y[i] = formula::ParseNumber(name).value_or(
          static_cast<double>(std::hash<std::string>()(name) >> 28));
    }
  }
  for (const uint32_t row : posterior.regression().design.table_rows) {
    places.origins.push_back(table.origins.empty() ? row : table.origins[row]);
    if (!table.lines.empty()) places.lines.push_back(table.lines[row]);
  }
}

bool HaveSameData(const v1::Job& a, const v1::Job& b) {
  const v1::Data &first = a.spec().data(), &second = b.spec().data();
  return first.hash() == second.hash() &&
         first.text_format().SerializeAsString() == second.text_format().SerializeAsString();
}

absl::StatusOr<std::vector<Warning>> CheckComparable(store::Store& store, const Observations& a,
                                                     const Observations& b) {
  const bool same_data = HaveSameData(*a.job, *b.job);
  const bool of_tables = a.job->spec().has_regression() && b.job->spec().has_regression();
  if (same_data) HMCD_RETURN_IF_ERROR(CheckRowsOfOneTable(a, b));
  if (!of_tables || same_data) {
    HMCD_RETURN_IF_ERROR(CheckResponses(a, b));
    return std::vector<Warning>();
  }
  HMCD_ASSIGN_OR_RETURN(const TablePair tables, TablePair::Read(store, a, b));
  if (tables.AreOneTable()) HMCD_RETURN_IF_ERROR(CheckRowsOfOneTable(a, b));
  HMCD_RETURN_IF_ERROR(CheckResponses(a, b));
  HMCD_RETURN_IF_ERROR(tables.CheckLeftOut(a, b));
  return tables.Doubts(a, b);
}

}  // namespace hmcd::jobs
