// Solving with αI + K for an assembled K of any kind, through an inner KSP.
#pragma once

#include "matrix/parts/part_assembler.hpp"
#include "solvers/inner/inner_solver.hpp"

namespace splitkit {

/// How accurate a solve with αI + K has to be where the outer method forgives errors.
PetscReal roughShiftedAccuracy(PetscReal alpha, PetscReal norm, const Usage &usage);

class ShiftedMatrix {
public:
  /// The types are those of the inner solver unless the user names others.
  explicit ShiftedMatrix(InnerSolver &inner, KSPType krylov = KSPGMRES, PCType preconditioner = nullptr)
      : inner_(inner), defaults_(defaultTypes(inner, krylov, preconditioner)) {}

  /// Takes K over. Under Change::values it is copied into the last one, so that symbolic factorisations survive.
  void set(Owned<Mat> matrix, Change change);

  /// The same for a part of a scaled matrix, which is refilled in place. PETSc is told if it is Hermitian.
  GershgorinDiscs assemble(const MirroredRows &rows, const Scaling &scaling, const Part &part, bool hermitian,
                           Change change);

  void adapt(PetscReal shift, const Usage &usage, PetscReal roughTolerance);

  /// As HalfStep::solve().
  void solve(Vec r, Vec z, Op op, Vec iterate);

  PetscReal norm() const { return norm_; } ///< of K, by rows
  void view(const View &view, const std::string &title) const { inner_.view(view, title); }

private:
  void release();

  InnerSolver &inner_;
  InnerSolver::Defaults defaults_;
  Owned<Mat> matrix_;
  Owned<Vec> unshiftedDiagonal_, work_;
  std::optional<PetscReal> shift_;
  PetscReal norm_ = 0;
  bool hermitian_ = false;
};

} // namespace splitkit
