// The preconditioned modified HSS splitting of W + iT (Bai, Benzi and Chen), and PRESB (Axelsson and Kucherov).
#pragma once

#include "methods/pmhss/pmhss_solver.hpp"
#include "solvers/adapters/solver_splitting.hpp"
#include "solvers/hermitian/hermitian_solver.hpp"

#include <deque>

namespace splitkit {

/// The stages are αV + W and i(αV + T). With V = W they collapse into one, as PRESB is.
class Pmhss : public Splitting {
public:
  /// `weight` is V for the variant pmhss, or null for W. The inner solvers must outlive this.
  Pmhss(PCPMHSSVariant variant, Mat weight, InnerSolver &first, InnerSolver &second);

  /// Set this up first.
  ComplexSystem &system() { return system_; }
  void update(PetscReal alpha, const Usage &usage);
  void repack(const Usage &usage);

  void adapt(const Usage &usage) override;
  void apply(Vec r, Vec z, Op op) override { conversion_.apply(*whole_, usage_, r, z, op); }
  Solver *solver() override { return &*whole_; }
  int stageCount() const override { return static_cast<int>(solvers_.size()); }
  void solveStage(int stage, Vec r, Vec z, Op op) override;
  void advanceStage(int stage, Vec r, Vec x, Vec work, Op op) override;

  PetscReal alpha() const { return alpha_; }
  SplitKitPrecision precision() const { return solvers_[0].precision(); }
  void viewSolvers(const View &view) const;

private:
  HermitianMatrix matrixOfStage(int stage);
  HermitianMatrix plusWeight(int stage);
  std::complex<PetscReal> factorOfStage(int stage) const;

  PCPMHSSVariant variant_;
  Mat weight_;
  PetscReal alpha_ = 1;
  ComplexSystem system_;
  std::array<std::optional<MirroredRows>, 2> weightedRows_;
  std::deque<HermitianSolver> solvers_;
  std::string remedy_;
  Owned<Mat> between_; ///< what multiplies between two solves
  PartVectors rhs_, solution_;
  Owned<Vec> work_;
  std::optional<PmhssSolver> whole_;
  VecConversion conversion_;
  Usage usage_;
};

} // namespace splitkit
