// The half step αI + T by substitution, for points and for blocks small enough to invert densely.
#pragma once

#include "methods/btss/parts.hpp"
#include "solvers/alternating/half_step.hpp"
#include "solvers/triangular/triangular_solve.hpp"

namespace splitkit {

class SmallBlockStep : public HalfStep {
public:
  /// The blocks must be consecutive.
  explicit SmallBlockStep(BtssParts &parts) : parts_(parts) {}

  BlockReader start(const MirroredRows &rows, const Scaling &scaling, Change change, const Usage &usage) override;
  void finish(MPI_Comm comm) override;
  void adapt(PetscReal alpha, const Usage &usage) override;
  void solve(Vec r, Vec z, Op op, Vec iterate) override;
  void view(const View &view) const override;

protected:
  BtssParts &parts_;

private:
  /// If blocks span ranks, T is moved so that each lies with its first row.
  struct Redistributed {
    Owned<IS> ownedRows;
    Owned<Mat> original, matrix;
    std::optional<MirroredRows> rows;
    Owned<Vec> vector;
    Owned<VecScatter> scatter;
  };

  void plan(const MirroredRows &rows);
  void fillRedistributed(const MirroredRows &rows, const Scaling &scaling);
  void markBlocks(const MirroredRows &rows, RowOrder &order) const;

  std::optional<Redistributed> redistributed_;
  std::optional<TriangularSolve> triangle_;
  std::optional<PetscReal> shift_;
};

} // namespace splitkit
