// How a gradient's time and a model's memory grow with the rows and the groups, and what a second
// core gives one chain. Each model is measured in a process of its own.

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <functional>
#include <numeric>
#include <optional>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "models/regression/model/check_model.h"
#include "models/regression/regression.h"
#include "server/sampler/advance.h"
#include "server/threads/scheduler.h"

namespace hmcd {
namespace {

struct Shape {
  std::string family;
  size_t rows;
  size_t columns;                   // With the intercept.
  std::vector<size_t> levels = {};  // Of each grouping. They are crossed at random.
};

regression::Regression Simulate(const Shape& shape) {
  Random random(1, 0, Purpose::kSampling);
  regression::Regression result{{}, {{families::Find(shape.family).value()}}};
  formula::Design& design = result.design;
  design.table_rows.resize(shape.rows);
  design.mean().has_intercept = true;
  const formula::DesignColumn ones{"Intercept", "1", std::vector<double>(shape.rows, 1)};
  design.columns.assign(shape.columns, ones);
  std::vector<double> eta(shape.rows, -1);
  for (size_t j = 1; j < shape.columns; ++j) {
    design.columns[j].name = absl::StrCat("x", j);
    const double slope = 0.15 * random.Normal();
    for (size_t i = 0; i < shape.rows; ++i)
      eta[i] += slope * (design.columns[j].values[i] = random.Normal());
  }
  for (const size_t levels : shape.levels) {
    formula::Grouping grouping{absl::StrCat("g", design.groupings.size()), {}, {}, {ones}, {1}};
    std::vector<double> effects(levels);
    for (double& effect : effects) {
      effect = 0.5 * random.Normal();
      grouping.levels.push_back(absl::StrCat(grouping.levels.size()));
    }
    for (double& value : eta)
      value += effects[grouping.level_of_row.emplace_back(random() % levels)];
    design.groupings.push_back(std::move(grouping));
  }
  for (const double value : eta)
    design.response().y.push_back(result.spec.families[0].draw(random, {0, 1}, {value}));
  return result;
}

std::shared_ptr<const Model> Build(const Shape& shape) {
  const auto choice = regression::CoordinateChoice::kStandardized;
  return CheckModel(Simulate(shape), choice).value().build({}).value().model;
}

double Seconds(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

double Median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

double PeakMegabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) * 1024 / 1e6;
}

struct Cost {
  double microseconds = 0;  // Of a gradient.
  double megabytes = 0;     // The peak, from the design on.
  double setup_seconds = 0;
};

Cost MeasureHere(const Shape& shape) {
  const double before = PeakMegabytes();
  Cost cost;
  std::shared_ptr<const Model> model;
  cost.setup_seconds = Seconds([&] { model = Build(shape); });
  const std::unique_ptr<Density> density = model->NewDensity();
  std::vector<double> position(model->dimension(), 0.5), gradient(position.size());
  const auto evaluate = [&] { density->Evaluate(position, gradient); };
  const int repeats = 1 + static_cast<int>(0.02 / Seconds(evaluate));
  std::vector<double> times(21);
  for (double& time : times) {
    time = Seconds([&] {
      for (int i = 0; i < repeats; ++i) evaluate();
    });
  }
  cost.microseconds = 1e6 * Median(times) / repeats;
  cost.megabytes = PeakMegabytes() - before;
  return cost;
}

Cost Measure(const Shape& shape) {
  int ends[2];
  if (pipe(ends) != 0) std::abort();
  Cost cost;
  const pid_t child = fork();
  if (child == 0) {
    cost = MeasureHere(shape);
    _exit(write(ends[1], &cost, sizeof cost) == sizeof cost ? 0 : 1);
  }
  close(ends[1]);
  if (read(ends[0], &cost, sizeof cost) != sizeof cost) std::abort();
  close(ends[0]);
  waitpid(child, nullptr, 0);
  return cost;
}

// Of the first core. In a virtual machine, sysconf may give the sum over all of the host's.
size_t CacheBytes(int level) {
  size_t kibibytes = 0;
  std::ifstream(absl::StrCat("/sys/devices/system/cpu/cpu0/cache/index", level, "/size")) >>
      kibibytes;
  return kibibytes << 10;
}

// The first cache that holds a pass's rows.
const char* Home(const Shape& shape) {
  const size_t bytes = shape.rows * (shape.columns + 1) * sizeof(double);
  return bytes <= CacheBytes(2) ? "L2" : bytes <= CacheBytes(3) ? "L3" : "memory";
}

void Sweep(const char* title, const std::vector<Shape>& shapes) {
  std::printf("%s\n%10s %8s %7s %13s %7s %8s %7s %9s\n", title, "rows", "effects", "rows in",
              "gradient, us", "step", "peak, MB", "step", "set-up, s");
  std::optional<Cost> last;
  for (const Shape& shape : shapes) {
    const Cost cost = Measure(shape);
    const bool is_compressed = shape.family == "gaussian" && shape.levels.size() < 2;
    const auto step = [&](double Cost::*figure) {
      return last ? absl::StrFormat("%.1fx", cost.*figure / (*last).*figure) : "";
    };
    std::printf("%10zu %8zu %7s %13.1f %7s %8.1f %7s %9.2f\n", shape.rows,
                std::reduce(shape.levels.begin(), shape.levels.end()),
                is_compressed ? "" : Home(shape), cost.microseconds,
                step(&Cost::microseconds).c_str(), cost.megabytes, step(&Cost::megabytes).c_str(),
                cost.setup_seconds);
    last = cost;
  }
  std::printf("\n");
}

void CompareCores(const char* name, const Model& model, sampler::Algorithm algorithm,
                  int64_t iterations) {
  sampler::Options options;
  options.algorithm = algorithm;
  options.warmup = iterations / 2;
  jobs::Scheduler scheduler(2);
  const auto lane = scheduler.NewLane("");
  const auto time = [&](Executor* executor) {
    sampler::Chain chain;
    return Seconds([&] {
      Advance(model, options, {iterations, nullptr, {{}, executor}}, chain).value();
    });
  };
  std::vector<double> alone, helped;
  for (int i = 0; i < 5; ++i) {
    alone.push_back(time(nullptr));
    helped.push_back(time(lane.get()));
  }
  std::printf("%10s %11.3f %12.3f %6.2fx\n", name, Median(alone), Median(helped),
              Median(alone) / Median(helped));
}

void Main() {
  Sweep("Logistic, 20 columns: ten times the rows", {{"binomial", 500, 20},
                                                     {"binomial", 5'000, 20},
                                                     {"binomial", 50'000, 20},
                                                     {"binomial", 500'000, 20},
                                                     {"binomial", 5'000'000, 20}});
  Sweep("Gaussian, two crossed groupings: ten times the rows and the groups",
        {{"gaussian", 7'000, 10, {300, 100}},
         {"gaussian", 70'000, 10, {3'000, 1'000}},
         {"gaussian", 700'000, 10, {30'000, 10'000}}});
  Sweep("Logistic, two crossed groupings: ten times the groups",
        {{"binomial", 200'000, 10, {300, 100}},
         {"binomial", 200'000, 10, {3'000, 1'000}},
         {"binomial", 200'000, 10, {30'000, 10'000}}});
  Sweep("Gaussian, one grouping: ten times the rows", {{"gaussian", 10'000, 10, {100}},
                                                       {"gaussian", 100'000, 10, {100}},
                                                       {"gaussian", 1'000'000, 10, {100}}});

  std::printf("One chain of a logistic regression of 100,000 x 51, median of 5\n");
  std::printf("%10s %11s %12s %7s\n", "sampler", "one core, s", "two cores, s", "gain");
  const std::shared_ptr<const Model> tall = Build({"binomial", 100'000, 51});
  CompareCores("auto", *tall, sampler::Algorithm::kQuarterTurn, 1100);
  CompareCores("nuts", *tall, sampler::Algorithm::kNuts, 40);
}

}  // namespace
}  // namespace hmcd

int main() { hmcd::Main(); }
