#ifndef HMCD_MODELS_KERNELS_LEVELS_H_
#define HMCD_MODELS_KERNELS_LEVELS_H_

#include <cstddef>

// regression::EffectMap's work on each level, for the common groupings of one or two effects, with
// a level in each lane. The symbols are those of effect_map.h.
namespace hmcd::kernels {

inline constexpr size_t kMaxLevelEffects = 2;

// Each array holds one level's vector, or column-major matrix, after another's.
struct Levels {
  size_t count;
  size_t effects;
  double data_weight;    // ω.
  const double* blocks;  // H.
  const double* z;
  double* scores;  // g.
  double* roots;   // S, upper triangular.
  double* shifts;  // S′·ω·g.
};

// Sets the roots, the shifts and `u`. `prior` is the one matrix P.
void ForwardLevels(const Levels& levels, const double* prior, double* u);

// Sets `z_gradient`, replaces the scores by the gradient in them, adds to the gradient in P, and
// returns that in ω. All include the Jacobian's.
double BackwardLevels(const Levels& levels, const double* u_gradient, double* z_gradient,
                      double* prior_gradient);

}  // namespace hmcd::kernels

#endif  // HMCD_MODELS_KERNELS_LEVELS_H_
