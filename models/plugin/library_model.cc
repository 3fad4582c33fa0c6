#include "models/plugin/library_model.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "base/mentions.h"
#include "base/status.h"
#include "base/text.h"
#include "base/utf8.h"

namespace hmcd::plugin {
namespace {

using Extent = Library::Extent;

// A coordinate that is a parameter as it stands.
struct Twin {
  size_t coordinate;
  size_t parameter;
};

class LibraryDensity final : public Density {
 public:
  LibraryDensity(const Library& library, bool has_derived)
      : library_(library), has_derived_(has_derived) {}

  double Evaluate(std::span<const double> position, std::span<double> gradient) override {
    double log_density = NAN;
    fault_ = library_.Evaluate(position, log_density, gradient);
    return fault_.ok() ? log_density : NAN;
  }

  void Constrain(std::span<const double> position, std::span<double> parameters) override {
    TryConstrain(position, parameters).IgnoreError();
  }

  void Draw(std::span<const double> position, Random random,
            std::span<double> parameters) override {
    fault_ = has_derived_
                 ? library_.Constrain(position, true, static_cast<uint32_t>(random()), parameters)
                 : TryConstrain(position, parameters);
    if (has_derived_ && !fault_.ok()) Constrain(position, parameters);
  }

  std::string LastFault() const override { return std::string(fault_.message()); }

 private:
  // What can't be computed is NaN, as in Stan. Returns the first error.
  absl::Status TryConstrain(std::span<const double> position, std::span<double> parameters) const {
    absl::Status first;
    for (const bool transformed : {true, false}) {
      std::ranges::fill(parameters, NAN);
      const absl::Status status =
          library_.Constrain(position, transformed, std::nullopt, parameters);
      if (status.ok()) return first;
      first.Update(status);
    }
    std::ranges::fill(parameters, NAN);
    return first;
  }

  const Library& library_;
  const bool has_derived_;
  absl::Status fault_;
};

class LibraryModel final : public Model {
 public:
  LibraryModel(std::shared_ptr<const Library> library, std::vector<Twin> twins)
      : library_(std::move(library)),
        twins_(std::move(twins)),
        dimension_(library_->Dimension()),
        free_count_(library_->Count(Extent::kParameters)),
        count_(library_->Count(Extent::kAll)) {}

  size_t dimension() const override { return dimension_; }
  size_t parameter_count() const override { return count_; }

  std::unique_ptr<Density> NewDensity() const override {
    return std::make_unique<LibraryDensity>(*library_, count_ > free_count_);
  }

  void DrawStart(Random& random, double spread, std::span<double> position) const override {
    DrawBlindStart(random, spread, position);
  }

  absl::Status Unconstrain(std::span<const double> parameters,
                           std::span<double> position) const override {
    const absl::Status status = library_->Unconstrain(parameters, position);
    if (status.ok()) return status;
    if (!absl::IsUnimplemented(status))
      return Invalid(Marked("the library refuses {--init}: "), status.message());
    for (const Twin& twin : twins_) position[twin.coordinate] = parameters[twin.parameter];
    std::vector<double> reached(free_count_);
    HMCD_RETURN_IF_ERROR(library_->Constrain(position, false, std::nullopt, reached));
    if (std::ranges::equal(reached, parameters.first(free_count_))) return absl::OkStatus();
    return Invalid(Marked(
        "{--init} names a transformed parameter, and the library has no bs_param_unconstrain; give "
        "all coordinates as a list"));
  }

 private:
  const std::shared_ptr<const Library> library_;
  const std::vector<Twin> twins_;
  const size_t dimension_;
  const size_t free_count_;
  const size_t count_;
};

absl::StatusOr<std::vector<std::string>> SplitNames(const std::string& list, int count,
                                                    absl::string_view function) {
  std::vector<std::string> names;
  for (const absl::string_view name : absl::StrSplit(list, ',', absl::SkipWhitespace()))
    names.push_back(WithBrackets(ValidUtf8(absl::StripAsciiWhitespace(name))));
  if (std::ssize(names) == count) return names;
  return absl::FailedPreconditionError(absl::StrCat(function, " gives ",
                                                    Counted(std::ssize(names), "name"),
                                                    ", where the library counts ", count));
}

// Found by trial, at points on either side of zero.
std::vector<Twin> FindTwins(const Library& library, const std::vector<std::string>& coordinates,
                            std::span<const std::string> parameters) {
  std::unordered_map<std::string_view, size_t> places;
  for (size_t i = 0; i < parameters.size(); ++i) places.emplace(parameters[i], i);
  std::vector<Twin> twins;
  for (size_t i = 0; i < coordinates.size(); ++i) {
    if (const auto found = places.find(coordinates[i]); found != places.end())
      twins.push_back({i, found->second});
  }
  std::vector<double> position(coordinates.size()), values(parameters.size());
  Random random(0, 0, Purpose::kProbe);
  for (const double sign : {1, -1}) {
    for (double& coordinate : position) coordinate = sign * random.Uniform();
    if (!library.Constrain(position, false, std::nullopt, values).ok()) return {};
    std::erase_if(twins,
                  [&](Twin twin) { return values[twin.parameter] != position[twin.coordinate]; });
  }
  return twins;
}

absl::StatusOr<std::vector<std::string>> CoordinatesOf(const Library& library,
                                                       std::span<const std::string> parameters) {
  const int dimension = library.Dimension();
  if (const std::optional<std::string> list = library.CoordinateNames())
    return SplitNames(*list, dimension, "bs_param_unc_names");
  if (dimension == std::ssize(parameters)) return std::vector(parameters.begin(), parameters.end());
  std::vector<std::string> names(dimension);
  for (int i = 0; i < dimension; ++i) names[i] = absl::StrCat("coordinate[", i + 1, "]");
  return names;
}

}  // namespace

std::string WithBrackets(absl::string_view name) {
  std::string result;
  while (!name.empty()) {
    char separator = '[';
    while (name.size() > 1 && name[0] == '.' && absl::ascii_isdigit(name[1])) {
      const size_t end = std::min(name.find_first_not_of("0123456789", 1), name.size());
      if (end < name.size() && name[end] != '.' && name[end] != ':') break;
      result += std::exchange(separator, ',');
      absl::StrAppend(&result, name.substr(1, end - 1));
      name.remove_prefix(end);
    }
    if (separator == ',') result += ']';
    if (name.empty()) break;
    result += name[0];
    name.remove_prefix(1);
  }
  return result;
}

absl::StatusOr<CheckedModel> CheckModel(std::shared_ptr<const Library> library) {
  HMCD_ASSIGN_OR_RETURN(
      const std::vector<std::string> names,
      SplitNames(library->Names(Extent::kAll), library->Count(Extent::kAll), "bs_param_names"));
  const int free_count = library->Count(Extent::kParameters);
  if (library->Dimension() <= 0 || free_count <= 0 || free_count > std::ssize(names))
    return absl::FailedPreconditionError("it has no parameters to sample");
  const auto free = std::span(names).first(free_count);
  HMCD_ASSIGN_OR_RETURN(const std::vector<std::string> coordinates, CoordinatesOf(*library, free));
  std::vector<Twin> twins = FindTwins(*library, coordinates, free);

  CheckedModel checked;
  checked.own = true;
  for (size_t i = 0; i < names.size(); ++i)
    checked.parameters.push_back({names[i], -INFINITY, INFINITY, /*derived=*/i >= free.size()});
  for (const std::string& name : coordinates)
    checked.coordinates.push_back(absl::StrCat("unconstrained(", name, ")"));
  for (const Twin& twin : twins)
    checked.coordinates[twin.coordinate] = coordinates[twin.coordinate];
  const auto model = std::make_shared<const LibraryModel>(std::move(library), std::move(twins));
  checked.build = [model](const Control&) { return BuiltModel{model, {}, {}}; };
  return checked;
}

}  // namespace hmcd::plugin
