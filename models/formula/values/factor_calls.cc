#include "models/formula/values/factor_calls.h"

#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "base/text.h"
#include "models/formula/values/evaluate.h"

namespace hmcd::formula {
namespace {

using Labels = std::vector<std::string>;

constexpr double kMaxListed = 100'000;

absl::StatusOr<std::string> LabelOf(const Node& constant) {
  if (constant.kind == Node::kString || constant.kind == Node::kLogical) return constant.text;
  HMCD_ASSIGN_OR_RETURN(const double number, EvaluateConstant(constant));
  return NumberLabel(number);
}

// Appends the members of a constant, of a range such as 1:5, or of c() around these.
absl::Status AppendLabels(const Node& list, Labels& labels) {
  if (list.IsCallOf("c")) {
    for (const Node& member : list.children) HMCD_RETURN_IF_ERROR(AppendLabels(member, labels));
  } else if (list.IsChainOf(Precedence::kColon) && list.children.size() == 2) {
    HMCD_ASSIGN_OR_RETURN(const double from, EvaluateConstant(list.children[0]));
    HMCD_ASSIGN_OR_RETURN(const double to, EvaluateConstant(list.children[1]));
    if (labels.size() + std::abs(to - from) >= kMaxListed)
      return list.place.Error("this lists more than ", Counted(kMaxListed, "level"));
    for (int i = 0; i <= std::abs(to - from); ++i)
      labels.push_back(NumberLabel(from < to ? from + i : from - i));
  } else {
    HMCD_ASSIGN_OR_RETURN(labels.emplace_back(), LabelOf(list));
  }
  return absl::OkStatus();
}

// Spells the levels as `listed` does: in a column of numbers, "01" stands for the level 1.
void Respell(const Labels& listed, Factor& factor) {
  const absl::flat_hash_set<std::string> exact(listed.begin(), listed.end());
  const absl::flat_hash_set<std::string> present(factor.levels.begin(), factor.levels.end());
  absl::flat_hash_map<std::string, std::string> spelling;
  for (const std::string& label : listed) {
    if (!present.contains(label)) spelling.emplace(Canonical(label), label);
  }
  for (std::string& level : factor.levels) {
    if (!exact.contains(level) && spelling.contains(level)) level = spelling[level];
  }
}

void RemarkOnUnusedLevels(const Node& x, const Factor& factor, Frame& frame) {
  const Labels used = WithoutUnusedLevels(factor).levels;
  const absl::flat_hash_set<absl::string_view> is_used(used.begin(), used.end());
  Labels unused = factor.levels;
  std::erase_if(unused, [&](const std::string& level) { return is_used.contains(level); });
  if (unused.empty()) return;
  frame.NoteAtFit(absl::StrCat("dropped ", Listed(unused), " from the levels of ", Quoted(Title(x)),
                               ": not in the rows used"));
  if (frame.is_subset()) frame.CompareBaselines(Title(x), factor.levels[0], used[0]);
}

// As in R, one label is a prefix to numbers, and levels with the same label become one.
absl::StatusOr<Factor> Labelled(const Node& list, Factor factor) {
  Labels labels;
  HMCD_RETURN_IF_ERROR(AppendLabels(list, labels));
  const size_t count = factor.levels.size();
  if (labels.size() == 1 && count > 1) {
    labels.resize(count, std::string(labels[0]));
    for (size_t i = 0; i < count; ++i) absl::StrAppend(&labels[i], i + 1);
  }
  if (labels.size() != count) {
    return list.place.Error("this is ", Counted(labels.size(), "label"), " for ",
                            Counted(count, "level"), ": ", Listed(factor.levels));
  }
  return Recoded({std::move(labels), std::move(factor.codes)}, {});
}

absl::StatusOr<Factor> WithLevelsAndLabels(const Node& call, Factor factor, Frame& frame) {
  const Node& x = *call.Argument("x");
  const auto [entry, is_new] = frame.frozen().chosen_levels.try_emplace(&call, factor.levels);
  Labels& levels = entry->second;
  const Node* listed = call.Argument("levels");
  if (is_new && listed != nullptr) {
    HMCD_ASSIGN_OR_RETURN(levels, ListedLevels(*listed));
  }
  Respell(levels, factor);
  factor = Recoded(std::move(factor), levels);
  for (size_t row = 0; row < factor.codes.size(); ++row) {
    if (std::cmp_less(factor.codes[row], levels.size())) continue;
    return frame.rows().Error(row, ": ", Quoted(Title(x)), " is ", Quoted(factor.LevelOfRow(row)),
                              ", which is not among its levels ", Listed(levels),
                              is_new ? "; list it too, or remove such rows" : "");
  }
  if (is_new) RemarkOnUnusedLevels(x, factor, frame);
  if (const Node* labels = call.Argument("labels")) return Labelled(*labels, std::move(factor));
  return factor;
}

// To relevel(), a number is the place of a level, from 1.
absl::StatusOr<std::string> BaselineOf(const Node& call, const Node& reference,
                                       const Labels& levels, Frame& frame) {
  const std::string name = Title(*call.Argument("x"));
  HMCD_ASSIGN_OR_RETURN(const std::string label, LabelOf(reference));
  if (call.text == "relevel" && reference.kind == Node::kNumber) {
    const double place = reference.number;
    if (place < 1 || place > levels.size() || place != std::floor(place) || frame.is_subset()) {
      return reference.place.Error("write the baseline in quotes, as a number is its place among ",
                                   "the levels; they are ", Listed(levels));
    }
    const std::string& level = levels[static_cast<size_t>(place) - 1];
    frame.NoteAtFit(absl::StrCat("the baseline of ", Quoted(name), " is ", Quoted(level),
                                 ", its level number ", label));
    return level;
  }
  for (const std::string& spelling : {label, Canonical(label)}) {
    if (absl::c_linear_search(levels, spelling)) return spelling;
  }
  if (!frame.is_subset()) {
    return reference.place.Error(Quoted(name), " has no level ", Quoted(label),
                                 " in the rows used; ", Suggestion(label, levels));
  }
  frame.CompareBaselines(name, label, levels[0]);
  return levels[0];
}

absl::StatusOr<Factor> WithBaseline(const Node& call, const Node& reference, Factor factor,
                                    Frame& frame) {
  const auto [baseline, is_new] = frame.frozen().chosen_levels.try_emplace(&call);
  if (is_new) {
    HMCD_ASSIGN_OR_RETURN(baseline->second.emplace_back(),
                          BaselineOf(call, reference, factor.levels, frame));
  }
  return Recoded(std::move(factor), baseline->second);
}

}  // namespace

absl::StatusOr<Labels> ListedLevels(const Node& list) {
  Labels levels;
  HMCD_RETURN_IF_ERROR(AppendLabels(list, levels));
  absl::flat_hash_set<absl::string_view> seen;
  for (const std::string& level : levels) {
    if (!seen.insert(level).second) return list.place.Error(Quoted(level), " is listed twice");
  }
  if (levels.empty()) return list.place.Error("no levels are listed");
  return levels;
}

absl::StatusOr<Value> EvaluateFactorCall(const Node& call, Value x, Frame& frame) {
  HMCD_RETURN_IF_ERROR(ConstantOr(call.Argument("ordered"), 0).status());
  const Node* reference = call.Argument("ref");
  if (const Node* contrast = call.Argument("contrast")) reference = contrast->Argument("reference");
  if (call.Argument("levels") != nullptr || call.Argument("labels") != nullptr) {
    HMCD_ASSIGN_OR_RETURN(x.factor, WithLevelsAndLabels(call, std::move(x.factor), frame));
  } else if (reference != nullptr) {
    HMCD_ASSIGN_OR_RETURN(x.factor, WithBaseline(call, *reference, std::move(x.factor), frame));
  } else {
    return x;
  }
  x.factor = WithoutUnusedLevels(std::move(x.factor));
  x.has_only_baseline = reference != nullptr && (x.has_only_baseline || !x.has_given_order);
  x.has_given_order = true;
  return x;
}

}  // namespace hmcd::formula
