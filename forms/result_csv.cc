#include "forms/result_csv.h"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "base/status.h"
#include "forms/csv.h"
#include "forms/job_names.h"

namespace hmcd::forms {
namespace {

using Names = std::vector<std::string>;

// A sink that writes the header for its first message, and the rows of each.
template <typename Message>
Sink<Message> CsvSink(TextSink& output, std::function<Names(const Message&)> header,
                      absl::Status (*write_rows)(const Message&, CsvWriter&)) {
  return [csv = CsvWriter(output), header = std::move(header), write_rows,
          started = false](const Message& message) mutable {
    if (!std::exchange(started, true)) HMCD_RETURN_IF_ERROR(csv.Texts(header(message)).EndRow());
    return write_rows(message, csv);
  };
}

// The columns that tell a row's outcomes apart: `response`, `category`, both or neither.
struct OutcomeColumns {
  explicit OutcomeColumns(const v1::PredictResponse& first)
      : cells(std::max(first.outcomes_size(), 1)) {
    const auto add = [&](const char* name, const auto& field) {
      names.emplace_back(name);
      for (int k = 0; k < first.outcomes_size(); ++k)
        cells[k].push_back((first.outcomes(k).*field)());
    };
    const auto& all = first.outcomes();
    if (!all.empty() && all[0].response() != all[all.size() - 1].response())
      add("response", &v1::Outcome::response);
    if (std::ranges::any_of(all, [](const v1::Outcome& one) { return !one.category().empty(); }))
      add("category", &v1::Outcome::category);
  }

  Names names;
  std::vector<Names> cells;  // By outcome.
};

// `write` gets the cells that come after the row's number.
Sink<v1::PredictResponse> PredictionSink(TextSink& output, Names figures,
                                         absl::Status (*write)(const v1::RowPrediction&,
                                                               const Names&, CsvWriter&)) {
  return [csv = CsvWriter(output), figures = std::move(figures), write,
          outcomes = std::optional<OutcomeColumns>()](const v1::PredictResponse& response) mutable {
    if (!outcomes)
      HMCD_RETURN_IF_ERROR(
          csv.Text("row").Texts(outcomes.emplace(response).names).Texts(figures).EndRow());
    for (const v1::RowPrediction& row : response.rows())
      HMCD_RETURN_IF_ERROR(
          write(row, outcomes->cells[row.outcome() % outcomes->cells.size()], csv));
    return absl::OkStatus();
  };
}

absl::Status WritePrediction(const v1::RowPrediction& row, const Names& outcome, CsvWriter& csv) {
  csv.Integer(row.row() + 1).Texts(outcome);
  for (double figure : {row.mean(), row.mean_q5(), row.mean_q95(), row.pred_q5(), row.pred_q95()})
    csv.NumberOrBlank(figure);
  return csv.EndRow();
}

absl::Status WritePredictionDraws(const v1::RowPrediction& row, const Names& outcome,
                                  CsvWriter& csv) {
  const std::vector<double> means = Doubles(row.mean_draws());
  const std::vector<double> responses = Doubles(row.response_draws());
  if (means.empty())
    return csv.Integer(row.row() + 1).Texts(outcome).Text("").Text("").Text("").EndRow();
  for (int64_t i = 0; i < std::min(std::ssize(means), std::ssize(responses)); ++i) {
    csv.Integer(row.row() + 1).Texts(outcome).Integer(row.first_draw() + i + 1);
    HMCD_RETURN_IF_ERROR(csv.NumberOrBlank(means[i]).NumberOrBlank(responses[i]).EndRow());
  }
  return absl::OkStatus();
}

absl::Status WritePointwise(const v1::LooResponse::Rows& rows, CsvWriter& csv) {
  const std::string job = JobId(rows.job());
  for (const v1::LooEstimate::Row& row : rows.rows()) {
    csv.Text(job).Integer(row.row() + 1);
    HMCD_RETURN_IF_ERROR(
        csv.Number(row.elpd_loo()).Number(row.p_loo()).Number(row.pareto_k()).EndRow());
  }
  return absl::OkStatus();
}

Names TrajectoryHeader(const v1::ReadTrajectoriesResponse& first) {
  Names names = {".chain", ".iteration", ".step", ".chosen", "divergent__", "energy__", "lp__"};
  names.insert(names.end(), first.parameters().begin(), first.parameters().end());
  for (const char* prefix : {"position:", "momentum:"}) {
    for (const std::string& coordinate : first.coordinates()) names.push_back(prefix + coordinate);
  }
  return names;
}

absl::Status WriteSteps(const v1::ReadTrajectoriesResponse& response, CsvWriter& csv) {
  for (const v1::LeapfrogStep& step : response.steps()) {
    csv.Integer(step.chain() + 1).Integer(step.iteration() + 1).Integer(step.step());
    csv.Integer(step.chosen()).Integer(step.divergent());
    csv.Number(step.energy()).Number(step.log_density());
    for (const auto* values : {&step.parameters(), &step.position(), &step.momentum()}) {
      for (const double value : *values) csv.Number(value);
    }
    HMCD_RETURN_IF_ERROR(csv.EndRow());
  }
  return absl::OkStatus();
}

auto Header(Names names) {
  return [names = std::move(names)](const auto& /*first*/) { return names; };
}

}  // namespace

DrawSink DrawsCsv(TextSink& output, const v1::DrawOptions& options) {
  const auto write_header = [&output, options](const Columns& columns) {
    CsvWriter csv(output);
    csv.Text(".chain").Text(".iteration").Text(".draw");
    if (options.warmup()) csv.Text(".warmup");
    csv.Texts(columns.parameters);
    if (options.statistics()) csv.Texts(columns.statistics);
    return csv.EndRow();
  };
  auto write_rows = [csv = CsvWriter(output), options,
                     written = std::array<int64_t, 2>()](const Draws& draws) mutable {
    for (int64_t i = 0; i < draws.count; ++i) {
      csv.Integer(draws.chain + 1)
          .Integer(draws.first_draw + i * std::max<int64_t>(options.thin(), 1) + 1);
      csv.Integer(++written[draws.warmup]);
      if (options.warmup()) csv.Integer(draws.warmup);
      csv.MatrixRow(draws.values, draws.count, i).MatrixRow(draws.statistics, draws.count, i);
      HMCD_RETURN_IF_ERROR(csv.EndRow());
    }
    return absl::OkStatus();
  };
  return {.on_columns = write_header, .on_draws = write_rows};
}

Sink<v1::PredictResponse> PredictionsCsv(TextSink& output) {
  return PredictionSink(output, {"mean", "mean_q5", "mean_q95", "pred_q5", "pred_q95"},
                        WritePrediction);
}

Sink<v1::PredictResponse> PredictionDrawsCsv(TextSink& output) {
  return PredictionSink(output, {".draw", "mean", "pred"}, WritePredictionDraws);
}

Sink<v1::LooResponse::Rows> PointwiseLooCsv(TextSink& output) {
  return CsvSink<v1::LooResponse::Rows>(
      output, Header({"job", "row", "elpd_loo", "p_loo", "pareto_k"}), WritePointwise);
}

Sink<v1::ReadTrajectoriesResponse> TrajectoriesCsv(TextSink& output) {
  return CsvSink<v1::ReadTrajectoriesResponse>(output, TrajectoryHeader, WriteSteps);
}

}  // namespace hmcd::forms
