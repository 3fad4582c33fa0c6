#include "models/regression/paper/paper_models.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>
#include <utility>

#include "absl/strings/match.h"
#include "base/status.h"
#include "base/text.h"
#include "models/regression/paper/json_arrays.h"

namespace hmcd::regression {
namespace {

using formula::Design;
using formula::DesignColumn;
using formula::ResponseKind;

constexpr PaperModel kModels[] = {
    {"linear", "Linear regression", "gaussian", false},
    {"logistic", "Logistic regression", "binomial", false},
    {"poisson", "Poisson regression, with the log link", "poisson", false},
    {"lmm", "Linear regression with group effects", "gaussian", true},
    {"glmm_bin", "Logistic regression with group effects", "binomial", true},
    {"glmm_poisson", "Poisson regression with group effects", "poisson", true},
};

families::Family FamilyOf(const PaperModel& model) { return families::Find(model.family).value(); }

struct Constant {
  const char* name;
  double PaperPriors::*field;
  const char* description;
};

std::vector<Constant> Constants(const PaperModel& model) {
  std::vector<Constant> constants = {
      {"sig2beta", &PaperPriors::sig2beta, "the variance of each coefficient's normal prior"}};
  if (FamilyOf(model).HasScale() && model.mixed) {
    constants.push_back(
        {"nugamma", &PaperPriors::nugamma, "the degrees of freedom of sigma's half-t prior"});
    constants.push_back({"Agamma", &PaperPriors::Agamma, "the scale of sigma's half-t prior"});
  } else if (FamilyOf(model).HasScale()) {
    constants.push_back({"a", &PaperPriors::a, "the shape of sigma^2's inverse-gamma prior"});
    constants.push_back({"b", &PaperPriors::b, "the scale of sigma^2's inverse-gamma prior"});
  }
  if (model.mixed) {
    constants.push_back(
        {"nuxi", &PaperPriors::nuxi, "the degrees of freedom of each group sd's half-t prior"});
    constants.push_back({"Axi", &PaperPriors::Axi, "the scale of each group sd's half-t prior"});
  }
  return constants;
}

// A near miss is taken for a slip; other keys, such as Stan's N, are only noted.
absl::Status CheckKeys(const PaperModel& model, const JsonArrays& data, Remarks& remarks) {
  std::vector<std::string> known, ignored;
  for (const PaperModel::Input& input : model.Inputs()) known.push_back(input.name);
  for (const std::string& key : data.Keys()) {
    if (std::ranges::count(known, key) > 0) continue;
    const std::string suggestion = Suggestion(key, known);
    if (absl::StartsWith(suggestion, "did you mean")) {
      return Invalid(model.name, " takes no ", Quoted(key), "; ", suggestion);
    }
    ignored.push_back(key);
  }
  if (!ignored.empty())
    remarks.notes.push_back(absl::StrCat(model.name, " does not use ", Listed(ignored)));
  return absl::OkStatus();
}

absl::Status CheckRows(const std::string& key, size_t rows, const Design& design) {
  if (rows == design.rows()) return absl::OkStatus();
  return Invalid(Quoted(key), " has ", Counted(static_cast<int64_t>(rows), "row"),
                 ", but \"X\" has ", design.rows());
}

bool AllOnes(const std::vector<double>& values) {
  return std::ranges::all_of(values, [](double value) { return value == 1; });
}

absl::Status ReadGrouping(const JsonArrays& data, Design& design) {
  HMCD_ASSIGN_OR_RETURN(JsonArrays::Labels labels, data.Categories("group"));
  HMCD_RETURN_IF_ERROR(CheckRows("group", labels.codes.size(), design));
  std::vector<std::vector<double>> z = {std::vector<double>(design.rows(), 1)};
  if (data.Has("Z")) {
    HMCD_ASSIGN_OR_RETURN(z, data.Columns("Z"));
    HMCD_RETURN_IF_ERROR(CheckRows("Z", z[0].size(), design));
  }
  formula::Grouping grouping{"group",
                             std::move(labels.levels),
                             std::move(labels.codes),
                             {},
                             std::vector<int>(z.size(), 1)};
  for (size_t j = 0; j < z.size(); ++j) {
    const std::string name = j == 0 && AllOnes(z[j]) ? "Intercept" : absl::StrCat("Z", j + 1);
    grouping.effects.push_back({name, name, std::move(z[j])});
  }
  design.groupings.push_back(std::move(grouping));
  return absl::OkStatus();
}

absl::StatusOr<Design> ReadPredictors(const PaperModel& model, const JsonArrays& data) {
  Design design;
  HMCD_RETURN_IF_ERROR(CheckKeys(model, data, design.remarks));
  HMCD_ASSIGN_OR_RETURN(std::vector<std::vector<double>> x, data.Columns("X"));

  design.table_rows.resize(x[0].size());
  std::iota(design.table_rows.begin(), design.table_rows.end(), 0);
  design.mean().has_intercept = AllOnes(x[0]);
  for (size_t j = 0; j < x.size(); ++j) {
    design.columns.push_back({absl::StrCat("beta[", j + 1, "]"), "beta", std::move(x[j])});
  }
  if (model.mixed) HMCD_RETURN_IF_ERROR(ReadGrouping(data, design));
  return design;
}

absl::Status ReadResponse(ResponseKind kind, const JsonArrays& data, Design& design) {
  HMCD_ASSIGN_OR_RETURN(std::vector<std::vector<double>> y, data.Columns("y"));
  if (y.size() != 1) return Invalid("\"y\" must have one number in each row");
  HMCD_RETURN_IF_ERROR(CheckRows("y", y[0].size(), design));
  design.response().name = 'y';
  design.response().y = std::move(y[0]);
  if (!IsDiscrete(kind)) return absl::OkStatus();
  const bool binary = kind == ResponseKind::kBinomial;
  for (size_t i = 0; i < design.rows(); ++i) {
    const double value = design.response().y[i];
    if (value < 0 || value != std::round(value) || (binary && value > 1)) {
      return Invalid("\"y\" row ", i + 1, " is ", Shortest(value), "; it must be ",
                     binary ? "0 or 1" : "a count");
    }
  }
  return absl::OkStatus();
}

absl::Status CheckWidth(const char* key, const std::vector<DesignColumn>& given,
                        const std::vector<DesignColumn>& fitted) {
  if (given.size() == fitted.size()) return absl::OkStatus();
  return Invalid(Quoted(key), " has ", Counted(std::ssize(given), "column"), ", but the fit had ",
                 fitted.size());
}

// Renumbers the levels so that those of the fit come first.
void AlignLevels(const formula::Grouping& fitted, formula::Grouping& grouping) {
  std::vector<std::string> levels = fitted.levels;
  std::unordered_map<std::string, int32_t> codes;
  for (const std::string& level : levels) codes.emplace(level, codes.size());
  for (int32_t& code : grouping.level_of_row) {
    const auto [place, is_new] = codes.emplace(grouping.levels[code], codes.size());
    if (is_new) levels.push_back(place->first);
    code = place->second;
  }
  grouping.levels = std::move(levels);
}

}  // namespace

std::span<const PaperModel> PaperModels() { return kModels; }

std::vector<PaperModel::Input> PaperModel::Inputs() const {
  const ResponseKind kind = FamilyOf(*this).response;
  const char* responses = kind == ResponseKind::kBinomial ? "the responses, 0 or 1"
                          : IsDiscrete(kind)              ? "the counts"
                                                          : "the responses";
  std::vector<Input> inputs = {
      {"y", responses, true},
      {"X", "the design matrix, as an array of rows; for an intercept, include a column of ones",
       true}};
  if (mixed) {
    inputs.push_back({"group", "each row's group, a number or a string", true});
    inputs.push_back(
        {"Z",
         "the columns whose effects vary by group, as an array of rows; default a column of ones",
         false});
  }
  for (const Constant& constant : Constants(*this)) {
    inputs.push_back(
        {constant.name,
         absl::StrCat(constant.description, "; default ", PaperPriors{}.*constant.field), false});
  }
  return inputs;
}

absl::StatusOr<Regression> PaperModel::Read(absl::string_view json) const {
  HMCD_ASSIGN_OR_RETURN(const JsonArrays data, JsonArrays::Parse(json));
  HMCD_ASSIGN_OR_RETURN(Design design, ReadPredictors(*this, data));
  HMCD_RETURN_IF_ERROR(ReadResponse(FamilyOf(*this).response, data, design));
  PaperPriors priors;
  for (const Constant& constant : Constants(*this)) {
    if (!data.Has(constant.name)) continue;
    HMCD_ASSIGN_OR_RETURN(const double value, data.Number(constant.name));
    if (!(value > 0)) return Invalid(Quoted(constant.name), " is ", value, "; it must be above 0");
    priors.*constant.field = value;
  }
  return Regression{std::move(design), {{FamilyOf(*this)}, {}, Spec::Set::kPaper, false, priors}};
}

absl::StatusOr<Design> PaperModel::ReadNewRows(absl::string_view json, const Design& fitted) const {
  HMCD_ASSIGN_OR_RETURN(const JsonArrays data, JsonArrays::Parse(json));
  HMCD_ASSIGN_OR_RETURN(Design design, ReadPredictors(*this, data));
  HMCD_RETURN_IF_ERROR(CheckWidth("X", design.columns, fitted.columns));
  if (mixed) {
    if (!data.Has("Z") && !AllOnes(fitted.groupings[0].effects[0].values)) {
      return Invalid("the data have no \"Z\", but the fit had one");
    }
    HMCD_RETURN_IF_ERROR(CheckWidth("Z", design.groupings[0].effects, fitted.groupings[0].effects));
    AlignLevels(fitted.groupings[0], design.groupings[0]);
  }
  return design;
}

}  // namespace hmcd::regression
