#include "models/regression/coordinates/bound_map.h"

#include "models/linear_algebra.h"
#include "models/terms/spans.h"

namespace hmcd::regression {

BoundMap::Bend::Bend(size_t its_index, const Prior& prior, double its_mode, double its_sd)
    : index(its_index),
      bounds(prior.support()),
      mode(its_mode),
      sd(its_sd),
      origin(bounds.Free(mode)),
      unit(sd / bounds.At(origin).slope) {
  if ((prior.kind == Prior::Kind::kGamma || prior.kind == Prior::Kind::kInverseGamma) &&
      prior.bounds == Bounds{})
    return;
  // The mode is that of a density times the distances from the ends. This is the density alone.
  const double from_lower = 1 / (mode - bounds.lower), from_upper = 1 / (mode - bounds.upper);
  const double fall = from_lower + from_upper;
  const double bend =
      std::max(1 / (sd * sd) - from_lower * from_lower - from_upper * from_upper, 0.0);
  warp = Warp::Fit([&](double t) -> ValueAndSlope {
    const Bounds::Image image = bounds.At(origin + unit * t);
    const double move = image.value - mode;
    return {image.log_slope - move * (fall + bend * move / 2),
            unit * (image.log_slope_slope - (fall + bend * move) * image.slope)};
  });
}

Bounds::Image BoundMap::Bend::At(double straight) const {
  if (!warp) return {mode * std::exp(straight / mode - 1), 0, straight / mode - 1, 0};
  const Warp::Image warped = warp->At((straight - mode) / sd);
  const Bounds::Image image = bounds.At(origin + unit * warped.value);
  const double rate = unit * warped.slope / sd;
  return {image.value, image.slope * rate, image.log_slope + std::log(warped.slope),
          image.log_slope_slope * rate + warped.bend / (warped.slope * sd)};
}

double BoundMap::Bend::Invert(double bent) const {
  if (!warp) return mode * (1 + std::log(bent / mode));
  return mode + sd * warp->Invert((bounds.Free(bent) - origin) / unit);
}

BoundMap::BoundMap(const Problem& problem, const Eigen::VectorXd& mode,
                   const Eigen::MatrixXd& root) {
  std::vector<size_t> indices;
  for (size_t j = 0; j < problem.layout.coefficients; ++j) {
    const Prior& prior = problem.priors.coefficients[j];
    if (prior.IsBounded())
      bends_.emplace_back(indices.emplace_back(j), prior, mode[j], root.row(j).norm());
  }
  if (bends_.empty()) return;
  const Eigen::MatrixXd rows = root(indices, Eigen::all);
  following_.setZero(root.rows(), rows.rows());
  if (const std::optional<Eigen::MatrixXd> own = CovarianceRoot(rows * rows.transpose())) {
    following_ = root * rows.transpose() * *own * own->transpose();
    following_(indices, Eigen::all).setZero();
  }
}

void BoundMap::Forward(std::span<double> latent, double& log_jacobian) const {
  for (Eigen::Index i = 0; const Bend& bend : bends_) {
    const Bounds::Image bent = bend.At(latent[bend.index]);
    AsVector(latent.first(following_.rows())) +=
        (bent.value - latent[bend.index]) * following_.col(i++);
    latent[bend.index] = bent.value;
    log_jacobian += bent.log_slope;
  }
}

void BoundMap::Backward(std::span<const double> latent, std::span<double> gradient) const {
  for (Eigen::Index i = 0; const Bend& bend : bends_) {
    const Bounds::Image bent =
        bend.warp ? bend.At(bend.Invert(latent[bend.index]))
                  : Bounds::Image{0, latent[bend.index] / bend.mode, 0, 1 / bend.mode};
    const double followed = following_.col(i++).dot(AsVector(gradient.first(following_.rows())));
    gradient[bend.index] =
        bent.slope * gradient[bend.index] + (bent.slope - 1) * followed + bent.log_slope_slope;
  }
}

void BoundMap::Invert(std::span<double> latent) const {
  for (Eigen::Index i = 0; const Bend& bend : bends_) {
    const double straight = bend.Invert(latent[bend.index]);
    AsVector(latent.first(following_.rows())) -=
        (latent[bend.index] - straight) * following_.col(i++);
    latent[bend.index] = straight;
  }
}

}  // namespace hmcd::regression
