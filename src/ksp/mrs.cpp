// The KSP type mrs.
#include "ksp/solver_type.hpp"
#include "petsc/ksp_state.hpp"
#include "solvers/outcome/corrections.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"

#include <splitkit/backward_error.h>
#include <splitkit/mrs.h>

#include <algorithm>

namespace splitkit {

namespace {

/// A plane rotation [c̄ s; −s c], with s real.
struct Givens {
  PetscScalar c = 1;
  PetscReal s = 0;
};

/// Lanczos vectors of S span the Krylov spaces of αI + S, which they reduce to a tridiagonal matrix with −β above the
/// diagonal and β below it. Its QR factorisation, updated as in MINRES, gives the iterates by a three-term recurrence.
class ShiftedSkewIteration {
public:
  explicit ShiftedSkewIteration(KSP ksp)
      : ksp_(ksp), state_(stateOf(ksp)), matrix_(operatorOf(state_.pc)),
        v_{state_.work[0], state_.work[1], state_.work[2]}, directions_{state_.work[3], state_.work[4]} {}

  /// Starts from the true residual, and returns its norm.
  PetscReal restart(bool fromZero) {
    computeResidual(ksp_, v_[1], fromZero);
    rotations_ = {};
    steps_ = 0;
    return residual_ = beta_ = normOf(v_[1]);
  }

  /// Says why if no step can be taken.
  std::optional<std::string> step() {
    if (beta_ == 0) return std::nullopt;
    const PetscReal above = steps_ == 0 ? 0 : -beta_;
    const PetscScalar diagonal = extendBasis(above);
    if (!std::isfinite(beta_)) {
      residual_ = beta_;
      return std::nullopt;
    }
    size_ = std::max(size_, PetscAbsScalar(diagonal) + beta_);
    const PetscReal shift = PetscRealPart(diagonal);
    if (!shift_) shift_ = shift;
    if (std::abs(shift - *shift_) > 1e-6 * size_)
      return format(
          "The matrix is not alpha*I + S with S skew-Hermitian: its Hermitian part has the Rayleigh quotients "
          "%g and %g. Use -%sksp_type gmres.",
          *shift_, shift, prefixOf(ksp_).c_str());
    if (!updateSolution(above, diagonal))
      return "The matrix is singular, and the right-hand side is not in its range: use a nonzero shift.";
    std::rotate(v_.begin(), v_.begin() + 1, v_.end());
    ++steps_;
    return std::nullopt;
  }

  PetscReal residualNorm() const { return std::abs(residual_); }

private:
  PetscScalar extendBasis(PetscReal above) {
    SkCall(VecScale(v_[1], 1 / beta_));
    multiplyInSolve(ksp_, matrix_, v_[1], v_[2]);
    const PetscScalar diagonal = query(VecDot, v_[2], v_[1]);
    const std::array<PetscScalar, 2> along{-above, -diagonal};
    const int skipped = steps_ == 0 ? 1 : 0;
    SkCall(VecMAXPY(v_[2], 2 - skipped, along.data() + skipped, v_.data() + skipped));
    beta_ = normOf(v_[2]);
    return diagonal;
  }

  bool updateSolution(PetscReal above, PetscScalar diagonal) {
    const auto [older, last] = rotations_;
    const PetscScalar far = older.s * above, turned = older.c * above;
    const PetscScalar near = PetscConj(last.c) * turned + last.s * diagonal, own = last.c * diagonal - last.s * turned;
    const PetscReal pivot = std::hypot(PetscAbsScalar(own), beta_);
    if (pivot <= 10 * PETSC_MACHINE_EPSILON * size_) return false;
    const Givens next{own / pivot, beta_ / pivot};
    rotations_ = {last, next};

    if (steps_ == 0)
      for (Vec direction : directions_) SkCall(VecZeroEntries(direction));
    SkCall(VecAXPBYPCZ(directions_[0], 1 / pivot, -near / pivot, -far / pivot, v_[1], directions_[1]));
    SkCall(VecAXPY(state_.solution, PetscConj(next.c) * residual_, directions_[0]));
    std::swap(directions_[0], directions_[1]);
    residual_ *= -next.s;
    return true;
  }

  KSP ksp_;
  const KspState state_;
  Mat matrix_;
  std::array<Vec, 3> v_; ///< previous, current and next
  std::array<Vec, 2> directions_;
  std::array<Givens, 2> rotations_;
  PetscInt steps_ = 0; ///< since the last restart
  PetscReal beta_ = 0, residual_ = 0, size_ = 0;
  std::optional<PetscReal> shift_;
};

void iterateMrs(KSP ksp) {
  const KspState state = stateOf(ksp);
  ShiftedSkewIteration iteration(ksp);
  PetscReal lastTrueNorm = iteration.restart(state.guessIsZero);
  for (state.its = 0;; ++state.its) {
    state.rnorm = iteration.residualNorm();
    monitorResidual(ksp);
    testResidual(ksp);
    // Rounding errors, or a matrix that is only close to the form, can part the recurrence from the truth.
    if (state.its > 0 && state.reason > 0 && state.reason != KSP_CONVERGED_ITS) {
      state.rnorm = iteration.restart(false);
      testResidual(ksp);
      if (!state.reason && state.rnorm > std::exchange(lastTrueNorm, state.rnorm) / 2)
        breakDown(ksp, format("The true residual norm stagnates at %.3g, so the matrix is not quite alpha*I + S. Use "
                              "-%sksp_type gmres.",
                              state.rnorm, prefixOf(ksp).c_str()));
    }
    if (!state.reason && state.its >= state.maxIts) state.reason = KSP_DIVERGED_ITS;
    if (state.reason) return;
    if (const auto obstacle = iteration.step()) return breakDown(ksp, *obstacle);
  }
}

class MrsSolver : public SolverType {
public:
  explicit MrsSolver(KSP ksp) : SolverType(ksp, "mrs", "MRS") {
    // Without a preconditioner these are all the same.
    SkCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_LEFT, 3));
    SkCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_RIGHT, 2));
    SkCall(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, PC_LEFT, 2));
    SkCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_LEFT, 1));
  }

private:
  /// It has no options of its own, and so no heading in -help.
  void setFromOptions(compat::OptionItems) override { SkCall(KSPBackwardErrorSetFromOptions(ksp_)); }

  void setUp() override { SkCall(KSPSetWorkVecs(ksp_, 5)); }

  void solve() override {
    SkCheck(hasType(state_.pc, PCNONE), commOf(ksp_), PETSC_ERR_SUP,
            "KSP mrs needs the form alpha*I + S, which a preconditioner would destroy: use -%spc_type none",
            prefixOf(ksp_).c_str());
    iterateMrs(ksp_);
  }
};

const Registration mrsRegistration(KSPMRS, SolverType::create<MrsSolver>);

} // namespace

} // namespace splitkit
