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

enum class Breadth { kParameter, kTerm, kClass };

// What a name stands for. A slot is a coefficient's index, or a hyperparameter's after those.
struct Target {
  std::string name;
  Breadth breadth;
  bool correlation;
  std::vector<size_t> slots;

  bool IsInterceptAtMeans() const {
    return breadth == Breadth::kClass && name.starts_with(kInterceptAtMeans);
  }
};

class Targets {
 public:
  Targets(const formula::Design& design, const Layout& layout,
          const std::vector<ParameterDescription>& parameters) {
    for (size_t j = 0; j < layout.coefficients; ++j) {
      Add(parameters[j].name, Breadth::kParameter, j);
      const std::string suffix = design.predictors[design.columns[j].predictor].suffix();
      if (layout.IsIntercept(j)) {
        Add("Intercept" + suffix, Breadth::kTerm, j);
        Add(kInterceptAtMeans + suffix, Breadth::kClass, j);
      } else {
        Add(design.columns[j].term, Breadth::kTerm, j);
        Add("b" + suffix, Breadth::kClass, j);
      }
    }
    for (size_t i = layout.coefficients; i < layout.coefficients + layout.constants.size(); ++i) {
      Add(parameters[i].name, Breadth::kParameter, i);
    }
    for (size_t g = 0; g < layout.groups.size(); ++g) {
      const GroupLayout& group = layout.groups[g];
      AddGroup(design, design.groupings[g], group, layout.coefficients + group.first_hyper,
               std::span(parameters).subspan(group.first_parameter));
    }
  }

  // The narrowest of that name. Spaces matter only where they tell two names apart.
  absl::StatusOr<const Target*> Find(absl::string_view name, Remarks& remarks) const {
    const std::string wanted(absl::StripAsciiWhitespace(name));
    const auto exact = targets_.lower_bound({wanted, Breadth::kParameter});
    if (exact != targets_.end() && exact->second.name == wanted) {
      if (exact->second.breadth != Breadth::kClass &&
          targets_.contains({wanted, Breadth::kClass})) {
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

  void Add(const std::string& name, Breadth breadth, size_t slot, bool correlation = false) {
    targets_.try_emplace({name, breadth}, Target{name, breadth, correlation, {}})
        .first->second.slots.push_back(slot);
  }

  void AddGroup(const formula::Design& design, const formula::Grouping& grouping,
                const GroupLayout& group, size_t first_slot,
                std::span<const ParameterDescription> parameters) {
    for (size_t i = 0; i < group.hypers(); ++i) {
      const bool correlation = i >= group.effects;
      // A correlation may be between predictors, and so belongs to none.
      const formula::LinearPredictor& predictor =
          design.predictors[correlation ? 0 : grouping.effects[i].predictor];
      const std::string kind = correlation ? "cor" : "sd";
      Add(absl::StrCat(kind, "_", grouping.NameIn(predictor)), Breadth::kTerm, first_slot + i,
          correlation);
      Add(kind + predictor.suffix(), Breadth::kClass, first_slot + i, correlation);
      // Among three or more effects, no correlation has a prior of its own.
      if (!correlation || group.pairs[i - group.effects].run_size == 2) {
        Add(parameters[i].name, Breadth::kParameter, first_slot + i, correlation);
      }
    }
  }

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
  if (target->correlation && prior.kind == Prior::Kind::kFlat) prior = Prior::Lkj(1);
  if (target->correlation != (prior.kind == Prior::Kind::kLkj)) {
    return Invalid(target->correlation ? "correlations take lkj(eta) or flat"
                                       : "lkj is only for correlations");
  }
  if (std::ranges::count(earlier, target, &Resolved::target) > 0) {
    return Invalid(Quoted(target->name), " has been given a prior already");
  }
  const auto is_other_intercept = [target](const Resolved& other) {
    return other.target->slots == target->slots &&
           other.target->IsInterceptAtMeans() != target->IsInterceptAtMeans();
  };
  if (std::ranges::any_of(earlier, is_other_intercept))
    return Invalid("the intercept takes a prior at zero or at the means, not both");
  return Resolved{target, prior};
}

}  // namespace

absl::StatusOr<Choices> ResolveChoices(const std::vector<PriorChoice>& given,
                                       const formula::Design& design, const Layout& layout,
                                       const std::vector<ParameterDescription>& parameters,
                                       Remarks& remarks) {
  Choices choices(layout);
  if (given.empty()) return choices;
  const Targets targets(design, layout, parameters);
  std::vector<Resolved> resolved;
  for (const PriorChoice& choice : given) {
    const absl::StatusOr<Resolved> one = Resolve(choice, targets, resolved, remarks);
    if (!one.ok()) {
      return Invalid(Marked("{--prior} "), Quoted(choice.target + "=" + choice.distribution), ": ",
                     one.status().message());
    }
    resolved.push_back(*one);
  }

  std::ranges::stable_sort(resolved, std::greater{},
                           [](const Resolved& r) { return r.target->breadth; });
  for (const auto& [target, prior] : resolved) {
    for (const size_t slot : target->slots) {
      if (slot < layout.coefficients) {
        choices.coefficients[slot] = prior;
        choices.at_means[slot] = target->IsInterceptAtMeans();
      } else {
        choices.hypers[slot - layout.coefficients] = prior;
      }
    }
  }
  return choices;
}

}  // namespace hmcd::regression
