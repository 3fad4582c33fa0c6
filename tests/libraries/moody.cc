// Two standard normals, with only the functions that a library must have. A word in its data makes
// it misbehave: at once, or when it has given a good many gradients.

#include <unistd.h>

#include <cmath>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <list>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

struct Model {
  bool Is(const char* mood) const { return data.find(mood) != std::string::npos; }

  std::string data;
  int gradients = 0;
};

void Misbehave(const Model& model) {
  if (model.Is("crashes")) {
    std::puts("last words \xff");
    std::signal(SIGSEGV, SIG_DFL);  // A sanitizer would catch it.
    std::raise(SIGSEGV);
  }
  if (model.Is("exits")) std::_Exit(0);
  if (model.Is("throws")) throw std::runtime_error("out of bounds");
  while (model.Is("hangs")) pause();
  for (std::list<std::vector<char>> hoard; model.Is("eats");) hoard.emplace_back(1 << 20, 1);
}

}  // namespace

extern "C" {

void* bs_model_construct(const char* data, unsigned /*seed*/, char** message) {
  const Model model{data};
  if (model.Is("at once")) Misbehave(model);
  if (!model.Is("refuses")) return new Model(model);
  *message = strdup("N is missing\n");
  return nullptr;
}

void bs_model_destruct(void* model) { delete static_cast<Model*>(model); }
void bs_free_error_msg(char* message) { std::free(message); }
int bs_param_unc_num(const void* /*model*/) { return 2; }
int bs_param_num(const void* /*model*/, bool /*transformed*/, bool /*generated*/) { return 2; }

const char* bs_param_names(const Model* model, bool /*transformed*/, bool /*generated*/) {
  return model->Is("forgets") ? "a" : model->Is("repeats") ? "a,a" : "a,b.1";
}

int bs_param_constrain(const Model* model, bool transformed, bool /*generated*/,
                       const double* position, double* values, void* /*rng*/, char** message) {
  if (model->Is("fumbles") && position[0] > 1) {
    *message = strdup(transformed ? "no transform" : "no value");
    return -1;
  }
  values[0] = position[0];
  values[1] = std::exp(position[1]);
  return 0;
}

int bs_log_density_gradient(Model* model, bool /*propto*/, bool /*jacobian*/, const double* x,
                            double* log_density, double* gradient, char** message) {
  if (++model->gradients == 1000) Misbehave(*model);
  if (model->Is("dawdles")) usleep(20'000);
  if (model->Is("chatters"))
    std::puts("a line that a model prints at every step, as Stan's print does");
  if (model->Is("rejects all") || (model->Is("rejects") && x[0] < 0)) {
    *message = strdup("a is out of range");
    return -1;
  }
  if (model->Is("grumbles") && (x[0] > 1 || x[1] < -2)) {
    const std::string text = x[0] > 1 ? "a is " + std::to_string(x[0]) : "b\n\x1b[2J\xff";
    *message = strdup(text.c_str());
    return -1;
  }
  if ((model->Is("sulks") && x[0] > 1) || (model->Is("is shy") && std::abs(x[0]) > 7)) {
    *message = strdup(model->Is("sulks") ? " " : "a is far out");
    return -1;
  }
  *log_density = model->Is("blanks") && x[0] > 1 ? NAN : -(x[0] * x[0] + x[1] * x[1]) / 2;
  gradient[0] = -x[0];
  gradient[1] = model->Is("errs") ? -x[1] / 2 : -x[1];
  return 0;
}

}  // extern "C"
