#include "models/priors/prior_choices.h"

#include <algorithm>
#include <map>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"

namespace hmcd::regression {
namespace {

constexpr char kInterceptAtMeans[] = "Intercept_at_means";

enum class Breadth { kParameter, kTerm, kClass, kAllResponses };

// What a name stands for. A slot is a coefficient's index, or a hyperparameter's after those.
struct Target {
  std::string name;
  Breadth breadth;
  bool correlation;
  std::vector<size_t> slots;
  bool at_means = false;
};

class Targets {
 public:
  Targets(const Spec& spec, const formula::Design& design, const Layout& layout,
          const std::vector<ParameterDescription>& parameters)
      : design_(design), layout_(layout) {
    for (size_t j = 0; j < layout.coefficients; ++j) {
      const formula::DesignColumn& column = design.columns[j];
      if (column.role == formula::DesignColumn::kPenalised) continue;
      const bool is_ordinary = design.predictors[column.predictor].intercept_is_ordinary;
      if (!layout.IsIntercept(j)) Add(column.term, Breadth::kTerm, j);
      if (!layout.IsIntercept(j) || is_ordinary)
        AddClass("b", Breadth::kClass, column.predictor, j);
      if (layout.IsIntercept(j))
        AddIntercept(spec.set == Spec::Set::kBrms && !is_ordinary, column.predictor, j);
      Add(parameters[j].name, Breadth::kParameter, j);
    }
    for (size_t h = 0; h < layout.constants.size(); ++h) {
      const families::Parameter& constant = layout.Constant(h);
      const size_t slot = layout.coefficients + h;
      const bool correlation = constant.role == families::Parameter::Role::kPartialCorrelation;
      if (!correlation || layout.joint.parts.size() == 2)
        Add(parameters[slot].name, Breadth::kParameter, slot, correlation);
      if (constant.role != families::Parameter::Role::kGap)
        Add(constant.name.substr(0, constant.name.find('_')), Breadth::kAllResponses, slot,
            correlation);
    }
    // As in brms, each threshold's own is at the means too.
    for (const auto& [intercept, gaps] : ThresholdsOf(layout)) {
      std::vector<size_t> slots = {intercept};
      for (const size_t h : gaps) slots.push_back(layout.coefficients + h);
      for (const size_t slot : slots) {
        if (slot != intercept)
          AddIntercept(spec.set == Spec::Set::kBrms, design.columns[intercept].predictor, slot);
        Add(parameters[slot].name, Breadth::kParameter, slot).at_means =
            spec.set == Spec::Set::kBrms;
      }
    }
    for (const ShrunkLayout& smooth : layout.shrunk) {
      const size_t slot = layout.coefficients + smooth.first_hyper;
      Add(smooth.name, Breadth::kParameter, slot);
      AddClass("sds", Breadth::kClass, design.columns[smooth.coefficients[0]].predictor, slot);
    }
    for (size_t g = 0; g < layout.groups.size(); ++g) {
      const GroupLayout& group = layout.groups[g];
      AddGroup(design.groupings[g], group, layout.coefficients + group.first_hyper,
               std::span(parameters).subspan(group.first_parameter));
    }
  }

  // The narrowest of that name. Spaces matter only where they tell two names apart.
  absl::StatusOr<const Target*> Find(absl::string_view name, Remarks& remarks) const {
    const std::string wanted(absl::StripAsciiWhitespace(name));
    const auto exact = targets_.lower_bound({wanted, Breadth::kParameter});
    if (exact != targets_.end() && exact->second.name == wanted) {
      if (exact->second.breadth < Breadth::kClass && targets_.contains({wanted, Breadth::kClass})) {
        remarks.notes.push_back(absl::StrCat("the prior for ", Quoted(wanted),
                                             " applies to that predictor, not to the class"));
      }
      return &exact->second;
    }
    std::vector<std::string> names;
    for (const auto& [key, target] : targets_) {
      if (WithoutSpaces(target.name) == WithoutSpaces(wanted)) return &target;
      if (names.empty() || names.back() != target.name) names.push_back(target.name);
    }
    return Invalid("no parameter, term or class of the model has that name; it has ",
                   Listed(names, 40));
  }

 private:
  static std::string WithoutSpaces(absl::string_view name) {
    return absl::StrReplaceAll(name, {{" ", ""}, {"`", ""}});
  }

  Target& Add(const std::string& name, Breadth breadth, size_t slot, bool correlation = false) {
    Target& target =
        targets_.try_emplace({name, breadth}, Target{name, breadth, correlation, {}}).first->second;
    if (target.slots.empty() || target.slots.back() != slot) target.slots.push_back(slot);
    return target;
  }

  // Among several responses or categories, the bare name is for the means of all.
  void AddClass(const std::string& kind, Breadth breadth, size_t predictor, size_t slot,
                bool at_means = false) {
    Add(kind + design_.predictors[predictor].suffix(), breadth, slot).at_means = at_means;
    if (layout_.Predicted(predictor).role == families::Parameter::Role::kMean)
      Add(kind, Breadth::kAllResponses, slot).at_means = at_means;
  }

  void AddIntercept(bool means_centred, size_t predictor, size_t slot) {
    AddClass("Intercept", Breadth::kTerm, predictor, slot, means_centred);
    AddClass(kInterceptAtMeans, Breadth::kClass, predictor, slot, /*at_means=*/true);
  }

  void AddGroup(const formula::Grouping& grouping, const GroupLayout& group, size_t first_slot,
                std::span<const ParameterDescription> parameters) {
    for (size_t i = 0; i < group.hypers(); ++i) {
      const bool correlation = i >= group.effects;
      // A correlation may be between predictors, and so belongs to none.
      const formula::LinearPredictor none;
      const formula::LinearPredictor& predictor =
          correlation ? none : design_.predictors[grouping.effects[i].predictor];
      const std::string kind = correlation ? "cor" : "sd";
      Add(absl::StrCat(kind, "_", grouping.NameIn(predictor)), Breadth::kTerm, first_slot + i,
          correlation);
      if (correlation) {
        Add(kind, Breadth::kClass, first_slot + i, correlation);
      } else {
        AddClass(kind, Breadth::kClass, grouping.effects[i].predictor, first_slot + i);
      }
      // Among three or more effects, no correlation has a prior of its own.
      if (!correlation || group.pairs[i - group.effects].run_size == 2) {
        Add(parameters[i].name, Breadth::kParameter, first_slot + i, correlation);
      }
    }
  }

  const formula::Design& design_;
  const Layout& layout_;
  std::map<std::pair<std::string, Breadth>, Target> targets_;
};

struct Resolved {
  const Target* target;
  Prior prior;
};

absl::StatusOr<Resolved> Resolve(const PriorChoice& choice, const Targets& targets,
                                 const std::vector<Resolved>& earlier, Remarks& remarks) {
  HMCD_ASSIGN_OR_RETURN(const Target* target, targets.Find(choice.target, remarks));
  HMCD_ASSIGN_OR_RETURN(Prior prior, Prior::Parse(choice.distribution));
  if (target->correlation && prior.kind == Prior::Kind::kFlat && !prior.IsBounded())
    prior = Prior::Lkj(1);
  if (target->correlation != (prior.kind == Prior::Kind::kLkj)) {
    return Invalid(target->correlation ? "correlations take lkj(eta) or flat"
                                       : "lkj is only for correlations");
  }
  if (std::ranges::count(earlier, target, &Resolved::target) > 0) {
    return Invalid(Quoted(target->name), " has been given a prior already");
  }
  const auto is_other_intercept = [target](const Resolved& other) {
    return other.target->slots == target->slots && other.target->at_means != target->at_means;
  };
  if (std::ranges::any_of(earlier, is_other_intercept))
    return Invalid("the intercept takes a prior at zero or at the means, not both");
  return Resolved{target, prior};
}

// Whether the parameter in `slot` can have the prior.
absl::Status CheckSuits(const Resolved& choice, size_t slot, const Layout& layout,
                        const ParameterDescription& parameter) {
  const Prior& prior = choice.prior;
  if (prior.kind == Prior::Kind::kHorseshoe) {
    // The class b has the intercept of 0 + Intercept.
    const Target& target = *choice.target;
    const bool is_class_b =
        target.breadth >= Breadth::kClass && (target.name == "b" || target.name.starts_with("b_"));
    if (slot < layout.coefficients && (!layout.IsIntercept(slot) || is_class_b))
      return absl::OkStatus();
    return Invalid("a horseshoe is only for coefficients, as in b=horseshoe(1)");
  }
  const Bounds own{parameter.lower, parameter.upper}, both = own.Within(prior.support());
  if (prior.kind == Prior::Kind::kConstant ? !own.Contains(prior.location)
                                           : both.lower >= both.upper)
    return Invalid(Quoted(parameter.name), " lies between ", own.lower, " and ", own.upper);
  for (const auto& [intercept, gaps] : ThresholdsOf(layout)) {
    if ((slot == intercept || std::ranges::count(gaps, slot - layout.coefficients) > 0) &&
        (prior.IsBounded() || prior.kind == Prior::Kind::kConstant))
      return Invalid("a threshold takes no bounds and no constant");
  }
  return absl::OkStatus();
}

// Each choice of a horseshoe is one for the coefficients that it has kept, in each predictor.
void AddHorseshoes(const std::vector<const Resolved*>& winners, const formula::Design& design,
                   Layout& layout) {
  for (size_t k = 0; k < layout.predictors.size(); ++k) {
    std::map<const Resolved*, std::vector<size_t>> members;
    for (size_t j = layout.predictors[k].begin; j < layout.predictors[k].end; ++j) {
      if (winners[j] != nullptr && winners[j]->prior.kind == Prior::Kind::kHorseshoe)
        members[winners[j]].push_back(j);
    }
    for (int count = 0; const auto& [choice, coefficients] : members) {
      const std::string number = ++count > 1 ? absl::StrCat("_", count) : "";
      layout.Add({design.predictors[k].suffix() + number, coefficients, 0,
                  choice->prior.horseshoe.scale_slab});
    }
  }
}

}  // namespace

bool Choices::HasConstant() const {
  const auto is_constant = [](const std::optional<Prior>& prior) {
    return prior && prior->kind == Prior::Kind::kConstant;
  };
  return std::ranges::any_of(coefficients, is_constant) || std::ranges::any_of(hypers, is_constant);
}

absl::StatusOr<Choices> ResolveChoices(const Spec& spec, const formula::Design& design,
                                       Layout& layout,
                                       const std::vector<ParameterDescription>& parameters,
                                       Remarks& remarks) {
  Choices choices(layout);
  if (spec.priors.empty()) return choices;
  const Targets targets(spec, design, layout, parameters);
  const std::vector<size_t> hypers = layout.HyperParameters();
  std::vector<Resolved> resolved;
  for (const PriorChoice& choice : spec.priors) {
    const absl::StatusOr<Resolved> one = Resolve(choice, targets, resolved, remarks);
    absl::Status status = one.status();
    for (size_t i = 0; status.ok() && i < one->target->slots.size(); ++i) {
      const size_t slot = one->target->slots[i];
      status = CheckSuits(
          *one, slot, layout,
          parameters[slot < layout.coefficients ? slot : hypers[slot - layout.coefficients]]);
    }
    if (!status.ok()) {
      return Invalid(Marked("{--prior} "), Quoted(choice.target + "=" + choice.distribution), ": ",
                     status.message());
    }
    resolved.push_back(*one);
  }

  std::ranges::stable_sort(resolved, std::greater{},
                           [](const Resolved& r) { return r.target->breadth; });
  std::vector<const Resolved*> winners(layout.coefficients + layout.hypers);
  for (const Resolved& choice : resolved) {
    for (const size_t slot : choice.target->slots) {
      (slot < layout.coefficients ? choices.coefficients[slot]
                                  : choices.hypers[slot - layout.coefficients]) = choice.prior;
      choices.at_means[slot] = choice.target->at_means;
      winners[slot] = &choice;
    }
  }
  AddHorseshoes(winners, design, layout);
  choices.hypers.resize(layout.hypers);
  return choices;
}

}  // namespace hmcd::regression
