#include "client/cli/check_command.h"

#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "base/text.h"
#include "client/cli/data_file.h"
#include "client/cli/output.h"
#include "client/cli/table.h"
#include "forms/json.h"
#include "forms/model_options.h"
#include "forms/sampling_options.h"

namespace hmcd::cli {
namespace {

constexpr int kRowsShown = 40;

std::string Figure(double value) {
  return std::isnan(value) ? "-" : absl::StrFormat("%.7g", value);
}

std::string CheckTable(const v1::GradientCheck& check) {
  Table table({{""},
               {"at", Table::kPoint},
               {"gradient", Table::kPoint},
               {"finite difference", Table::kPoint},
               {""}});
  const int shown = std::min(check.coordinates_size(), kRowsShown);
  for (int i = 0; i < shown; ++i) {
    const v1::GradientCheck::Coordinate& row = check.coordinates(i);
    const char* verdict = row.wrong()                           ? "WRONG"
                          : std::isnan(row.finite_difference()) ? "unchecked"
                                                                : "";
    table.AddRow({row.name(), Figure(row.position()), Figure(row.gradient()),
                  Figure(row.finite_difference()), verdict});
  }
  const int64_t more = check.checked_count() - shown;
  return table.Render() +
         (more > 0 ? absl::StrCat("and ", more, " more; --json lists them\n") : "");
}

}  // namespace

absl::Status RunCheck(Context& context) {
  v1::JobSpec spec;
  spec.set_registered_model(context.arguments.Text("MODEL"));
  HMCD_ASSIGN_OR_RETURN(*spec.mutable_sampling(), forms::ReadSampling(context.arguments));
  if (context.arguments.Has("DATA")) {
    HMCD_ASSIGN_OR_RETURN(*spec.mutable_data(), SendData(context, context.arguments));
  }
  HMCD_ASSIGN_OR_RETURN(const client::Client client, context.Connect());
  HMCD_ASSIGN_OR_RETURN(const v1::GradientCheck check, client.CheckGradient(std::move(spec)));
  context.console.SetStatus("");
  HMCD_RETURN_IF_ERROR(Print(context.json() ? forms::ToJson(check) : CheckTable(check)));

  std::vector<std::string> wrong;
  for (const v1::GradientCheck::Coordinate& coordinate : check.coordinates()) {
    if (coordinate.wrong()) wrong.push_back(coordinate.name());
  }
  const std::string checked = Counted(check.checked_count(), "coordinate");
  if (!wrong.empty()) {
    return absl::UnknownError(absl::StrCat("the gradient is wrong in ", check.wrong_count(), " of ",
                                           checked, ": ", Listed(wrong)));
  }
  if (context.json()) return absl::OkStatus();
  return Print(absl::StrCat(
      "\nNo error was found in ", checked,
      check.checked_count() < check.dimension() ? absl::StrCat(" of ", check.dimension()) : "",
      ".\n"));
}

}  // namespace hmcd::cli
