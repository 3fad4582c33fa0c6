#include "server/planning/registry.h"

#include <algorithm>
#include <utility>

#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "models/formula/formula.h"
#include "models/regression/paper/paper_models.h"
#include "server/jobs/limits.h"
#include "server/planning/families.h"
#include "server/planning/tables.h"

namespace hmcd::jobs {
namespace {

using regression::PaperModel;

constexpr absl::string_view kFormulaModel = "regression";

absl::StatusOr<regression::Spec> SpecOf(const v1::Regression& request) {
  regression::Spec spec;
  HMCD_ASSIGN_OR_RETURN(spec.families, FamiliesOf(request));
  if (!v1::PriorSet_IsValid(request.prior_set()))
    return Invalid("this server knows no prior set ", request.prior_set());
  using enum regression::Spec::Set;
  if (request.prior_set() == v1::PRIOR_SET_HMCLEARN) spec.set = kPaper;
  if (request.prior_set() == v1::PRIOR_SET_SCALED) spec.set = kScaled;
  if (request.prior_set() == v1::PRIOR_SET_BRMS) spec.set = kBrms;
  for (const v1::Prior& prior : request.priors())
    spec.priors.push_back({prior.target(), prior.distribution()});
  spec.prior_only = request.prior_only();
  return spec;
}

formula::DesignOptions DesignOptionsOf(const v1::Regression& request,
                                       const regression::Spec& spec) {
  formula::DesignOptions options = spec.DesignOptions();
  options.contrasts = {request.contrasts().begin(), request.contrasts().end()};
  for (const auto& [column, order] : request.levels()) {
    options.levels[column].assign(order.levels().begin(), order.levels().end());
  }
  return options;
}

// A group that is only spelt differently would otherwise go unnoticed.
void NoteNewGroups(const formula::Design& fitted, formula::Design& design) {
  for (size_t i = 0; i < design.groupings.size(); ++i) {
    const auto& [known, all] = std::tie(fitted.groupings[i].levels, design.groupings[i].levels);
    if (all.size() <= known.size()) continue;
    design.remarks.notes.push_back(
        absl::StrCat(Quoted(design.groupings[i].name),
                     " has groups that weren't fitted, whose effects are drawn anew: ",
                     Listed(std::span(all).subspan(known.size()), 5)));
  }
}

table::ReadOptions ColumnsOf(const formula::Formula& formula) {
  table::ReadOptions options;
  options.wanted = [formula](absl::string_view column) { return formula.MayUse(column); };
  options.holds_codes = [formula](absl::string_view column) {
    return formula.MakesCategoryOf(column);
  };
  return options;
}

absl::StatusOr<Fit> ReadFormulaFit(const v1::JobSpec& spec, const Content& content,
                                   const InputLimits& limits, WholeTables* wholes,
                                   bool keeps_empty_rows) {
  HMCD_ASSIGN_OR_RETURN(regression::Spec model, SpecOf(spec.regression()));
  HMCD_ASSIGN_OR_RETURN(const formula::Formula formula,
                        formula::Formula::Parse(spec.regression().formula(), limits.formula));
  table::ReadOptions for_fit = ColumnsOf(formula);
  for_fit.keeps_empty_rows = keeps_empty_rows;
  HMCD_ASSIGN_OR_RETURN(table::Table table, ReadFittedRows(spec, content, limits, for_fit, wholes));
  HMCD_ASSIGN_OR_RETURN(formula::DesignAndRecipe built,
                        formula.Build(table, DesignOptionsOf(spec.regression(), model)));
  table::ReadOptions for_new_rows = ColumnsOf(formula);
  for_new_rows.keeps_empty_rows = true;
  for_new_rows.precedent = table::Precedent(table);
  for_new_rows.all_rows = spec.data().text_format().all_rows();
  const auto& marks = spec.data().text_format().missing();
  for_new_rows.missing.assign(marks.begin(), marks.end());
  const auto read_new_rows = [for_new_rows, recipe = built.recipe](
                                 const Fit& fit, const v1::Data& data, const Content& new_content,
                                 const InputLimits& new_limits) -> absl::StatusOr<NewRows> {
    HMCD_ASSIGN_OR_RETURN(const table::Table new_table,
                          ReadTable(data, new_content, new_limits, for_new_rows));
    HMCD_ASSIGN_OR_RETURN(formula::Design design,
                          recipe.Apply(new_table, new_limits.formula.design_cells));
    NoteNewGroups(fit.regression.design, design);
    return NewRows{std::move(design), new_table.rows};
  };
  table.columns.clear();
  const size_t rows = table.rows;
  return Fit{{std::move(built.design), std::move(model)}, rows, read_new_rows, std::move(table)};
}

// Parsed, a digit and its comma take 16 bytes.
absl::Status CheckJsonSize(const Content& content, const InputLimits& limits) {
  if (std::ssize(content.bytes()) <= limits.table_bytes / 8) return absl::OkStatus();
  return Invalid("the data are over the server's limit of ", Bytes(limits.table_bytes / 8),
                 " of JSON; use fewer rows, or a table and a formula");
}

absl::StatusOr<Fit> ReadPaperFit(const PaperModel& model, const v1::Data& file,
                                 const Content& content, const InputLimits& limits) {
  if (content.bytes().empty())
    return Invalid(model.name, " needs data; ", AsMention("`hmc models ", model.name, "`"),
                   " lists what it takes");
  HMCD_RETURN_IF_ERROR(CheckJsonSize(content, limits));
  HMCD_ASSIGN_OR_RETURN(regression::Regression regression,
                        Within(file, model.Read(content.bytes())));
  if (const size_t columns = regression.design.columns.size();
      columns > limits.formula.design_columns) {
    return Invalid("\"X\" has ", Counted(columns, "column"), ", over the limit of ",
                   Counted(limits.formula.design_columns, "column"));
  }
  const auto read_new_rows = [&model](const Fit& fit, const v1::Data& new_file,
                                      const Content& new_content,
                                      const InputLimits& new_limits) -> absl::StatusOr<NewRows> {
    HMCD_RETURN_IF_ERROR(CheckJsonSize(new_content, new_limits));
    HMCD_ASSIGN_OR_RETURN(
        formula::Design design,
        Within(new_file, model.ReadNewRows(new_content.bytes(), fit.regression.design)));
    const size_t rows = design.rows();
    return NewRows{std::move(design), rows};
  };
  const size_t rows = regression.design.rows();
  return Fit{std::move(regression), rows, read_new_rows, {file.display_name(), rows, {}, {}, {}}};
}

}  // namespace

bool IsBuiltIn(const std::string& name) {
  const auto is_it = [&name](const PaperModel& model) { return name == model.name; };
  return name == kFormulaModel || std::ranges::any_of(regression::PaperModels(), is_it);
}

std::vector<v1::Model> BuiltInModels() {
  std::vector<v1::Model> models(1);
  models[0].set_name(std::string{kFormulaModel});
  models[0].set_description("A regression from a table, a formula and a family");
  models[0].set_takes_formula(true);
  for (const PaperModel& paper : regression::PaperModels()) {
    v1::Model& model = models.emplace_back();
    model.set_name(paper.name);
    model.set_description(absl::StrCat(paper.description, ", with the priors of Thomas & Tu"));
    for (const PaperModel::Input& input : paper.Inputs()) {
      v1::Model::Input& described = *model.add_inputs();
      described.set_name(input.name);
      described.set_description(input.description);
      described.set_required(input.required);
    }
  }
  return models;
}

absl::StatusOr<Content> ContentOf(store::Store& store, const v1::Data& data) {
  if (!v1::Data::Format_IsValid(data.format()))
    return Invalid("this server knows no format ", data.format());
  if (data.has_hash()) return store.data().ReadData(data.hash());
  if (data.content().size() > kMessageBytes) {
    return Invalid("the data's content is over the limit of ", kMessageBytes,
                   " bytes; send it by UploadData");
  }
  return Content(data.content());
}

absl::StatusOr<Fit> ReadFit(const v1::JobSpec& spec, const Content& content,
                            const InputLimits& limits, WholeTables* wholes, bool keeps_empty_rows) {
  if (spec.has_regression()) return ReadFormulaFit(spec, content, limits, wholes, keeps_empty_rows);
  if (!spec.has_registered_model())
    return Invalid("the job has no model; set regression, registered_model or hosted_model");
  const std::string& name = spec.registered_model();
  if (name == kFormulaModel)
    return Invalid(Quoted(name), Marked(" takes a table and a formula; use {`hmc fit`}"));
  for (const PaperModel& model : regression::PaperModels()) {
    if (name == model.name) return ReadPaperFit(model, spec.data(), content, limits);
  }
  return absl::NotFoundError(absl::StrCat("there is no model ", Quoted(name)));
}

}  // namespace hmcd::jobs
