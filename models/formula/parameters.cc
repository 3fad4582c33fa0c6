#include "models/formula/parameters.h"

#include <algorithm>
#include <string>

#include "base/text.h"
#include "models/formula/values/evaluate.h"
#include "models/table/folding.h"

namespace hmcd::formula {
namespace {

constexpr size_t kMaxCorrelatedResponses = 12;

// What stands for `text` in brms's names of parameters.
std::string Tag(absl::string_view text) {
  std::string tag = table::SyntacticName(text);
  std::erase_if(tag, [](char c) { return c == '.' || c == '_'; });
  return tag.empty() ? "X" : tag;
}

// Categories that differ only in their symbols are told apart by a number.
std::vector<std::string> ParametersOf(const FamilyOptions& family, const Response& response) {
  if (family.kind != ResponseKind::kNominal) return family.parameters;
  std::vector<std::string> names;
  for (const std::string& category : std::span(response.categories).subspan(1)) {
    const std::string stem = Tag("mu" + category);
    std::string name = stem;
    for (int copy = 1; std::ranges::count(names, name) > 0; ++copy) name = absl::StrCat(stem, copy);
    names.push_back(name);
  }
  return names;
}

absl::StatusOr<size_t> PlaceOf(const Node& name, std::span<const std::string> parameters,
                               size_t first, const FamilyOptions& family) {
  const auto open = parameters.subspan(first);
  const auto found = std::ranges::find(open, name.text);
  if (found != open.end()) return first + (found - open.begin());
  return name.place.Error("the family ", family.name, " has no further parameter ",
                          Quoted(name.text), "; ",
                          open.empty() ? "it has only its mean" : Suggestion(name.text, open));
}

absl::Status AddResponse(const ResponseSyntax& syntax, const FamilyOptions& family, size_t index,
                         Design& design, std::vector<PredictorSyntax>& sides) {
  Response& response = design.responses[index];
  const bool is_nominal = family.kind == ResponseKind::kNominal;
  const std::vector<std::string> parameters = ParametersOf(family, response);
  const size_t means = is_nominal ? parameters.size() : 1;
  // Each predictor's parameter and right side.
  std::vector<std::pair<size_t, const Node*>> rights;
  for (size_t k = 0; k < means; ++k) rights.emplace_back(k, &syntax.right);

  HMCD_ASSIGN_OR_RETURN(const double has_sigma, ConstantOr(syntax.Addition("se", "sigma"), 0));
  const bool lacks_sigma = syntax.Addition("se") != nullptr && has_sigma == 0;
  if (lacks_sigma) response.fixed[1] = 0;
  std::vector<const char*> given(parameters.size());
  const auto claim = [&](const Node& name, const char* what) -> absl::StatusOr<size_t> {
    HMCD_ASSIGN_OR_RETURN(const size_t k, PlaceOf(name, parameters, is_nominal ? 0 : 1, family));
    if (lacks_sigma && k == 1)
      return name.place.Error("se() takes the place of sigma; for both, add sigma = TRUE to se()");
    if (given[k] != nullptr)
      return name.place.Error(Quoted(name.text), " has ", given[k], " already");
    given[k] = what;
    return k;
  };
  for (const auto& [name, right] : syntax.formulas) {
    HMCD_ASSIGN_OR_RETURN(const size_t k, claim(name, "a formula"));
    (k < means ? rights[k] : rights.emplace_back()) = {k, &right};
  }
  for (const auto& [name, value] : syntax.values) {
    HMCD_ASSIGN_OR_RETURN(const size_t k, claim(name, "a value"));
    if (k < means) return name.place.Error("a category takes a formula, as in ", name.text, " ~ 1");
    HMCD_ASSIGN_OR_RETURN(response.fixed[k], EvaluateConstant(value));
  }

  for (const auto& [k, right] : rights) {
    std::string name = k > 0 || is_nominal ? parameters[k] : "";
    absl::StrAppend(&name, name.empty() || response.tag.empty() ? "" : "_", response.tag);
    design.predictors.push_back({.name = name, .parameter = k, .response = index});
    sides.push_back({&syntax.response, right, design.predictors.back().prefix()});
  }
  return absl::OkStatus();
}

// Why the residuals cannot be correlated; empty if they can.
std::string ObstacleToCorrelation(const Syntax& syntax, std::span<const FamilyOptions> families) {
  if (families.size() == 1) return "there is only one response";
  const auto is_nu = [](const Sides& sides) { return sides.left.text == "nu"; };
  for (size_t r = 0; r < families.size(); ++r) {
    const ResponseSyntax& written = syntax.responses[r];
    const std::string name = Quoted(Title(written.response));
    if (!families[r].takes_rescor) return absl::StrCat(name, " has the family ", families[r].name);
    if (families[r].name != families[0].name) return "the families differ";
    if (written.Addition("cens") || written.Addition("trunc"))
      return name + " is censored or truncated";
    if (std::ranges::any_of(written.formulas, is_nu) || std::ranges::any_of(written.values, is_nu))
      return name + " has its own nu";
  }
  return "";
}

}  // namespace

absl::StatusOr<std::vector<PredictorSyntax>> AddParameters(const Syntax& syntax,
                                                           std::span<const FamilyOptions> families,
                                                           Design& design) {
  std::vector<PredictorSyntax> sides;
  design.predictors.clear();
  for (size_t r = 0; r < families.size(); ++r) {
    const std::string tag = families.size() > 1 ? Tag(design.responses[r].name) : "";
    if (r > 0 && std::ranges::count(design.responses, tag, &Response::tag) > 0) {
      return syntax.responses[r].response.place.Error(
          "two responses would be called ", Quoted(tag),
          " in the names of parameters; give them names that differ in a letter or digit");
    }
    design.responses[r].tag = tag;
    HMCD_RETURN_IF_ERROR(AddResponse(syntax.responses[r], families[r], r, design, sides));
  }
  return sides;
}

absl::Status AddResidualCorrelation(const Syntax& syntax, std::span<const FamilyOptions> families,
                                    Design& design, Remarks& remarks) {
  if (syntax.rescor && syntax.rescor->number == 0) return absl::OkStatus();
  if (const std::string obstacle = ObstacleToCorrelation(syntax, families); !obstacle.empty()) {
    if (!syntax.rescor) return absl::OkStatus();
    return syntax.rescor->place.Error("the residuals cannot be correlated, as ", obstacle,
                                      "; write set_rescor(FALSE)");
  }
  constexpr char kWayOut[] = "; for independent ones, write bf(...) + set_rescor(FALSE)";
  if (families.size() > kMaxCorrelatedResponses) {
    return syntax.responses[kMaxCorrelatedResponses].response.place.Error(
        "at most ", kMaxCorrelatedResponses, " responses can have correlated residuals", kWayOut);
  }
  for (size_t r = 1; r < families.size(); ++r) {
    const Response &first = design.response(), &other = design.responses[r];
    if (other.weights == first.weights || other.y.empty() || first.y.empty()) continue;
    return syntax.responses[r].response.place.Error(
        "responses with correlated residuals need the same weights", kWayOut);
  }
  if (!syntax.rescor)
    remarks.notes.push_back(absl::StrCat("the responses have correlated residuals", kWayOut));
  design.correlated_residuals = true;
  return absl::OkStatus();
}

}  // namespace hmcd::formula
