// Accelerated overrelaxation (Hadjidimos, 1978) on the splittings of Wang (2004).
#pragma once

#include "matrix/scaling/unit_diagonal.hpp"
#include "solvers/alternating/scaled_system.hpp"
#include "solvers/alternating/shifted_part.hpp"
#include "solvers/hermitian/hermitian_solver.hpp"
#include "solvers/triangular/triangular_solve.hpp"

namespace splitkit {

/// B = ω·C(I − γX)⁻¹R, where R·A·C = I − F − G.
class Aor : public Splitting {
public:
  /// The inner solver must outlive this. Collective.
  Aor(Mat aij, PCAORSplitting splitting, InnerSolver &inner);

  /// Builds what does not depend on the parameters; adapt() builds the rest. Collective.
  void update(Change change, PCAORScaling scaling, const Usage &usage);
  void repack() { postpone(Change::precision); }
  void setParameters(PetscReal omega, PetscReal gamma);

  /// Chooses those that are not given without eigenvalues, for time to solution. Collective.
  void chooseFastParameters(std::optional<PetscReal> omega, std::optional<PetscReal> gamma);

  void adapt(const Usage &usage) override;
  void apply(Vec r, Vec z, Op op) override { solve(r, z, op, nullptr); }
  void advanceStage(int stage, Vec r, Vec x, Vec work, Op op) override;

  PetscReal omega() const { return omega_; }
  PetscReal gamma() const { return gamma_; }
  const MirroredRows &rows() const { return *rows_; }
  const UnitDiagonal &scaling() const { return *scaling_; }
  PetscInt dirichletRows() const { return factors().dirichletRows; }
  SplitKitPrecision precision() const;
  void viewSolver(const View &view) const;

private:
  const DiagonalFactors &factors() const { return system_.scaling; }

  /// The changes are listed from the widest to the narrowest.
  void postpone(Change change) { pending_ = std::min(change, pending_.value_or(change)); }

  void chooseForHermitian(std::optional<PetscReal> omega);
  GershgorinDiscs discsOf(PetscReal ofMirror, PetscReal ofDiagonal) const;
  void buildSolver();
  void solve(Vec r, Vec z, Op op, Vec iterate);
  void solveScaled(Vec r, Vec z, Op op, Vec iterate);

  std::shared_ptr<MirroredRows> rows_;
  std::optional<UnitDiagonal> scaling_;
  ScaledSystem<DiagonalFactors> system_;
  PetscReal omega_ = 1, gamma_ = 1;
  Usage usage_;
  std::optional<Change> pending_; ///< what the solver has yet to take up

  std::optional<HermitianSolver> hermitian_;
  std::optional<ShiftedPart> skew_;
  std::optional<TriangularSolve> lower_;
  Owned<Vec> work_;
};

} // namespace splitkit
