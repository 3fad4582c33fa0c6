#include "models/formula/algebra/terms.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_join.h"
#include "base/text.h"
#include "models/formula/algebra/expander.h"

namespace hmcd::formula {
namespace {

std::string Joined(const Term& term, std::string (*print)(const Node&)) {
  return absl::StrJoin(term, ":", [print](std::string* out, auto* node) { *out += print(*node); });
}

// The named columns that no left side uses. Empty if the formula has no `.`.
std::vector<Node> DotNames(const Syntax& syntax, const ColumnIndex& columns) {
  const Node* dot = nullptr;
  for (const PredictorSyntax& side : RightSides(syntax))
    ForEach(Node::kDot, *side.right, [&](const Node& node) { dot = &node; });
  if (dot == nullptr) return {};
  absl::flat_hash_set<const table::Column*> taken;
  const auto take = [&](const Node& name) {
    taken.insert(columns.Find(name.text).value_or(nullptr));
  };
  for (const ResponseSyntax& left : syntax.responses) {
    ForEach(Node::kName, left.response, take);
    for (const Node& addition : left.additions) ForEach(Node::kName, addition, take);
  }
  std::vector<Node> names;
  for (const table::Column& column : columns.table().columns) {
    if (column.name.empty() || taken.contains(&column)) continue;
    names.push_back({.place = dot->place, .text = column.name});
  }
  return names;
}

// lme4 reads (x + z || g) as (1 | g) + (0 + x | g) + (0 + z | g).
std::vector<Terms> Uncorrelated(const Terms& effects) {
  std::vector<Terms> blocks;
  if (effects.intercept) blocks.push_back({true, {}});
  for (const Term& term : effects.terms) blocks.push_back({false, {term}});
  return blocks;
}

// Gathers the group terms of a formula by their grouping factors.
class GroupCollector {
 public:
  explicit GroupCollector(ExpansionContext& context) : context_(context) {}

  // `fixed` are the other terms of the bar's formula.
  absl::Status Add(const Node& bar, const Terms& fixed) {
    HMCD_ASSIGN_OR_RETURN(const std::string id, IdOf(bar));
    HMCD_ASSIGN_OR_RETURN(const Terms effects, Side(bar.children[0]));
    HMCD_ASSIGN_OR_RETURN(const Terms groupings, Side(bar.children.back()));
    if (!effects.intercept && effects.terms.empty()) {
      return bar.place.Error("nothing varies in this group term; for intercepts, write (1 | g)");
    }
    if (groupings.terms.empty()) {
      return bar.children.back().place.Error("expected the column that holds the groups");
    }
    effect_count_ += (effects.intercept + effects.terms.size()) * groupings.terms.size();
    if (effect_count_ > context_.max_terms) return context_.TooManyTerms(bar.place);
    std::vector<Terms> blocks =
        bar.operators[0].Is("||") ? Uncorrelated(effects) : std::vector{effects};
    for (Terms& block : blocks)
      block = {block.intercept, block.terms, fixed.predictor, fixed.prefix, id};
    for (const Term& factors : groupings.terms) {
      std::vector<Terms>& all = GroupOf(factors).blocks;
      const auto last = std::ranges::find(all.rbegin(), all.rend(), id, &Terms::id);
      all.insert(id.empty() || last == all.rend() ? all.end() : last.base(), blocks.begin(),
                 blocks.end());
    }
    return absl::OkStatus();
  }

  void Finish(ModelTerms& model) && {
    model.groups = std::move(groups_);
    model.not_columns = context_.intercepts;
    for (const auto& [id, bars] : bars_of_ids_) {
      for (const Node* bar : bars) model.not_columns.push_back(&bar->children[1]);
      if (bars.size() > 1) continue;
      context_.notes.push_back(absl::StrCat(
          Quoted(id), " between two bars only ties terms together, and no other term has it; ",
          "for nested groups, write (1 | a/b)"));
    }
  }

 private:
  // Empty if it has none.
  absl::StatusOr<std::string> IdOf(const Node& bar) {
    if (bar.operators.size() == 1) return "";
    const Node& id = bar.children[1];
    if (bar.operators.size() > 2 || !bar.operators[0].Is("|") || !bar.operators[1].Is("|") ||
        !id.children.empty()) {
      return bar.operators[1].place.Error("a group term has one bar, or two as in (x | id | g)");
    }
    std::vector<const Node*>& bars = bars_of_ids_[Deparse(id)];
    bars.push_back(&bar);
    if (context_.Key(bars[0]->children[2]) == context_.Key(bar.children[2])) return Deparse(id);
    return id.place.Error(
        "terms with the same id must have the same groups, but an earlier one has ",
        Quoted(Title(bars[0]->children[2])));
  }

  absl::StatusOr<Terms> Side(const Node& side) {
    HMCD_ASSIGN_OR_RETURN(Expansion expansion, Expand(side, nullptr, context_));
    if (!expansion.bars.empty()) {
      return expansion.bars[0]->place.Error("a group term cannot hold another; write (1 | a/b)");
    }
    if (!expansion.offsets.empty()) {
      return expansion.offsets[0]->place.Error("an offset goes outside the group term");
    }
    if (!expansion.smooths.empty()) {
      return expansion.smooths[0]->place.Error(
          "a smooth goes outside the group term; for one in each group, write s(x, by = g)");
    }
    return std::move(expansion.terms);
  }

  // a:b and b:a are one grouping.
  GroupTerms& GroupOf(const Term& factors) {
    std::set<std::string> keys;
    for (const Node* factor : factors) keys.insert(context_.Key(*factor));
    const auto [entry, is_new] = index_.try_emplace(std::move(keys), groups_.size());
    if (is_new) groups_.push_back({Joined(factors, Title), factors, {}});
    return groups_[entry->second];
  }

  ExpansionContext& context_;
  std::vector<GroupTerms> groups_;
  absl::flat_hash_map<std::set<std::string>, size_t> index_;
  std::map<std::string, std::vector<const Node*>> bars_of_ids_;
  size_t effect_count_ = 0;
};

}  // namespace

std::vector<const Node*> ModelTerms::PredictorNames() const {
  std::vector<const Node*> names;
  absl::flat_hash_set<const Node*> seen;
  const auto collect = [&](const Term& variables) {
    for (const Node* variable : variables) {
      if (!seen.insert(variable).second) continue;
      ForEach(Node::kName, *variable, [&](const Node& name) { names.push_back(&name); });
    }
  };
  for (const PredictorTerms& predictor : predictors) {
    for (const Term& term : predictor.fixed.terms) collect(term);
    collect(predictor.offsets);
    collect(predictor.smooths);
  }
  for (const GroupTerms& group : groups) {
    for (const Terms& block : group.blocks) {
      for (const Term& term : block.terms) collect(term);
    }
    collect(group.factors);
  }
  return names;
}

std::vector<PredictorSyntax> RightSides(const Syntax& syntax) {
  std::vector<PredictorSyntax> sides;
  for (const ResponseSyntax& written : syntax.responses) {
    sides.push_back({&written.response, &written.right});
    for (const Sides& further : written.formulas)
      sides.push_back({&written.response, &further.right});
  }
  return sides;
}

absl::StatusOr<ModelTerms> ExpandTerms(const Syntax& syntax,
                                       std::span<const PredictorSyntax> predictors,
                                       const ColumnIndex* columns, size_t max_terms) {
  ModelTerms model;
  if (columns != nullptr) model.dot_names = DotNames(syntax, *columns);
  ExpansionContext context{columns, {}, max_terms};
  for (const Node& name : model.dot_names) context.dot.push_back(&name);

  GroupCollector groups(context);
  for (const auto& [response, right, prefix] : predictors) {
    HMCD_ASSIGN_OR_RETURN(Expansion expansion, Expand(*right, response, context));
    expansion.terms.predictor = model.predictors.size();
    expansion.terms.prefix = prefix;
    model.predictors.push_back({std::move(expansion.terms), {}, {}});
    PredictorTerms& predictor = model.predictors.back();
    absl::flat_hash_set<std::string> keys;
    for (const Node* call : expansion.offsets) {
      if (keys.insert(context.Key(*call)).second) predictor.offsets.push_back(&call->children[0]);
    }
    for (const Node* call : expansion.smooths) {
      if (keys.insert(context.Key(*call)).second) predictor.smooths.push_back(call);
    }
    for (const Node* bar : expansion.bars) HMCD_RETURN_IF_ERROR(groups.Add(*bar, predictor.fixed));
  }
  std::move(groups).Finish(model);
  model.notes = std::move(context.notes);
  return model;
}

std::string Label(const Term& term) { return Joined(term, Deparse); }

}  // namespace hmcd::formula
