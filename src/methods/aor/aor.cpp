#include "methods/aor/aor.hpp"

#include "support/logging.hpp"

namespace splitkit {

Aor::Aor(Mat aij, PCAORSplitting splitting, InnerSolver &inner) : rows_(MirroredRows::of(aij)) {
  const auto skewPartTimesGamma = [this](const RowBlock &block, PetscScalar *values) {
    factors().part(gamma_ / 2, -gamma_ / 2, 0)(block, values);
  };
  if (splitting == PC_AOR_SPLITTING_HERMITIAN)
    hermitian_.emplace("I - gamma*F", inner);
  else if (splitting == PC_AOR_SPLITTING_SKEW)
    skew_.emplace("I - gamma*G", Symmetry::skew, skewPartTimesGamma, inner);
  else
    lower_.emplace(*rows_);
}

void Aor::update(Change change, PCAORScaling scaling, const Usage &usage) {
  usage_ = usage;
  postpone(change);
  const LogScope log(LogScope::analyse);
  if (change == Change::values) rows_->refresh();
  scaling_.emplace(*rows_, lower_ ? PC_AOR_SCALING_ROW : scaling);
  system_.update(*rows_, hermitian_ ? scaling_->factorsOnTheLeft() : scaling_->factors());
  if (lower_) lower_->fill(Scaling{}, factors().part(1, 0, 0));
}

void Aor::setParameters(PetscReal omega, PetscReal gamma) {
  if (gamma != gamma_) postpone(Change::values);
  omega_ = omega;
  gamma_ = gamma;
}

GershgorinDiscs Aor::discsOf(PetscReal ofMirror, PetscReal ofDiagonal) const {
  const DiagonalFactors unit = scaling_->factors();
  GershgorinDiscs discs;
  rows_->forEachBlock(readerOf(unit.part(0.5, ofMirror, ofDiagonal),
                               [&](const RowBlock &block, const PetscScalar *values) { discs.add(block, values); }));
  discs.finish(commOf(rows_->matrix()));
  return discs;
}

void Aor::chooseFastParameters(std::optional<PetscReal> omega, std::optional<PetscReal> gamma) {
  if (gamma) return setParameters(omega.value_or(1), *gamma);
  if (hermitian_) return chooseForHermitian(omega);
  // With γ = ω the skew iteration is (I − ωG)⁻¹(I − ωH), which contracts if ωH lies between 0 and 2.
  if (!omega) omega = skew_ ? std::min(1.0, 1.98 / discsOf(0.5, 1).upper()) : 1;
  setParameters(*omega, *omega);
}

// I − γF is a multiple of H + σI. Where diffusion has the quotient λ, convection has at most g·√(2λ), so it dominates
// the modes below about g². Solving for those with H alone gains nothing, and a shift makes the solve cheaper.
void Aor::chooseForHermitian(std::optional<PetscReal> omega) {
  const GershgorinDiscs skew = discsOf(-0.5, 0);
  PetscReal shift = 0.5 * skew.mean() * skew.radius();
  for (int attempt = 0; attempt < 12; ++attempt, shift = std::max(4 * shift, 0.01)) {
    setParameters(1, 1 / (1 + shift));
    buildSolver();
    if (!hermitian_->isIndefinite()) break;
  }
  // Only the stationary iteration depends on ω. By the same estimate, this is half the largest that converges.
  // Where the small end is unknown, that of diffusion along one line through all the unknowns stands in for it.
  const PetscReal smallest =
      std::max((hermitian_->smallestEigenvalue() + gamma_ - 1) / gamma_, 1 / (skew.rows() * skew.rows()));
  const PetscReal damping = smallest + 2 * skew.radius() * skew.radius();
  omega_ = omega.value_or(gamma_ * std::min(1.0, (smallest + shift) / damping));
}

void Aor::buildSolver() {
  if (!pending_) return;
  if (hermitian_ && pending_ == Change::precision) {
    hermitian_->repack(usage_);
  } else if (hermitian_) {
    Weights diagonal = factors().diagonal;
    diagonal.resize(rows_->rows(), 1.0);
    hermitian_->update({rows_.get(), factors().part(gamma_ / 2, gamma_ / 2, 1), std::move(diagonal)}, *pending_,
                       usage_);
  } else if (skew_) {
    const LogScope log(LogScope::pack);
    if (const auto reader = skew_->start(*rows_, Scaling{}, *pending_, usage_)) rows_->forEachKernelBlock(reader);
    skew_->finish(commOf(rows_->matrix()));
  } else {
    lower_->setShift(1, gamma_);
  }
  pending_.reset();
}

void Aor::adapt(const Usage &usage) {
  usage_ = usage.forSpread(factors().spread);
  buildSolver();
  if (hermitian_) hermitian_->adapt(usage_, usage.role == Usage::stationary ? 0.01 : 0.1);
  if (skew_) skew_->adapt(1, usage_);
}

void Aor::solveScaled(Vec r, Vec z, Op op, Vec iterate) {
  if (lower_) return lower_->solveVec(r, z, op);
  if (skew_) return skew_->solve(r, z, op, iterate);
  if (!iterate) return hermitian_->solve(1, r, z, op);
  SkCall(VecCopy(iterate, z));
  hermitian_->advance(r, z, workLike(work_, r), op);
  SkCall(VecAXPY(z, -1, iterate));
}

void Aor::solve(Vec r, Vec z, Op op, Vec iterate) {
  if (factors().weighted || iterate)
    return system_.solve(omega_, r, z, op, iterate,
                         [&](Vec rhs, Vec solution, Vec start) { solveScaled(rhs, solution, op, start); });
  const PetscScalar factor = omega_ * factors().uniform;
  if (hermitian_ && PetscImaginaryPart(factor) == 0) return hermitian_->solve(PetscRealPart(factor), r, z, op);
  solveScaled(r, z, op, nullptr);
  SkCall(VecScale(z, factor));
}

void Aor::advanceStage(int, Vec r, Vec x, Vec work, Op op) {
  const bool takesGuess = hermitian_ || (skew_ && !skew_->chebyshev());
  solve(r, work, op, takesGuess ? x : nullptr);
  SkCall(VecAXPY(x, 1, work));
}

SplitKitPrecision Aor::precision() const {
  if (hermitian_) return hermitian_->precision();
  return skew_ && skew_->chebyshev() ? usage_.precision : SPLITKIT_PRECISION_DOUBLE;
}

void Aor::viewSolver(const View &view) const {
  if (hermitian_) hermitian_->view(view);
  if (skew_) skew_->view(view);
}

} // namespace splitkit
