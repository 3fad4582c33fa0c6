#ifndef HMCD_SERVER_SAMPLER_MODEL_ERRORS_H_
#define HMCD_SERVER_SAMPLER_MODEL_ERRORS_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "models/model.h"
#include "server/sampler/transition.h"

namespace hmcd::sampler {

// The first few messages that differ in more than their numbers. Each is one short line of valid
// UTF-8, with no control characters.
class ErrorMessages {
 public:
  static constexpr size_t kMaxCount = 3;
  static constexpr size_t kMaxBytes = 300;

  bool operator==(const ErrorMessages&) const = default;

  void Add(absl::string_view message);
  const std::vector<std::string>& list() const { return list_; }

 private:
  std::vector<std::string> list_;
};

// Where a user's own model has failed in one chain: it threw, its log density was NaN or +∞, or its
// gradient alone was not finite. A log density of −∞ is no failure: it marks the support.
struct ModelErrors {
  bool operator==(const ModelErrors&) const = default;

  // Call it before `density` is used again. After warm-up it passes over a trajectory that had run
  // away, as sound models overflow there too, and the divergence is reported.
  void NoteMove(const Transition& transition, const Density& density, bool warming_up);
  // Likewise after Density::Draw.
  void NoteDraw(const Density& density);

  int64_t count = 0;  // Iterations after warm-up. With a trajectory, each is a divergence too.
  int64_t warmup_count = 0;
  ErrorMessages messages;       // Those of warm-up give way to later ones.
  ErrorMessages draw_messages;  // Of derived quantities, whose failure rejects nothing.
};

}  // namespace hmcd::sampler

#endif  // HMCD_SERVER_SAMPLER_MODEL_ERRORS_H_
