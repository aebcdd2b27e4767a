#include "system/open_loop.hpp"

namespace ldlcare {

double OpenLoop::frequency_scale() const {
  const double ratio = pencil_->A_size() / pencil_->E_size();
  return ratio > 0 && std::isfinite(ratio) ? ratio : 1;
}

ShiftedSolver& OpenLoop::shifted() {
  if (!shifted_) shifted_.emplace(*pencil_, groups_, cache_bytes_);
  return *shifted_;
}

const Magnitudes& OpenLoop::magnitudes() {
  if (!magnitudes_) magnitudes_.emplace(*pencil_);
  return *magnitudes_;
}

double OpenLoop::dissipation_lost(const Tall& B, const Tall& Kt) {
  if (cache_bytes_ > 0 && pencil_->E_is_definite()) {
    shifted().clear();
    return Dissipation(*pencil_, shifted()).share_lost(B, Kt);
  }
  if (!dissipation_) {
    if (pencil_->E_is_definite()) shifted().spare_room();
    dissipation_.emplace(*pencil_, shifted());
  }
  return dissipation_->share_lost(B, Kt);
}

Work OpenLoop::finish_equation() {
  if (!shifted_) return {};
  shifted_->forget_inputs();
  return shifted_->take_work();
}

}  // namespace ldlcare
