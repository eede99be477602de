// The half step αI + S for S = [0 F; −F* 0], through the smaller of α²I + F*F and α²I + FF*.
#pragma once

#include "methods/btss/parts.hpp"
#include "methods/btss/row_group.hpp"
#include "solvers/alternating/half_step.hpp"
#include "solvers/alternating/shifted_matrix.hpp"

namespace splitkit {

class ReducedSkewStep : public HalfStep {
public:
  /// For two blocks in their natural order, and variant 1 or 2.
  ReducedSkewStep(BtssParts &parts, InnerSolver &inner) : parts_(parts), gram_(inner, KSPCG, PCJACOBI) {}

  BlockReader start(const MirroredRows &rows, const Scaling &scaling, Change change, const Usage &usage) override;
  void adapt(PetscReal alpha, const Usage &usage) override;
  void solve(Vec r, Vec z, Op op, Vec iterate) override;
  void view(const View &view) const override;

  const GershgorinDiscs &bounds() const { return bounds_; }

private:
  BtssParts &parts_;
  std::optional<RowGroup> kept_, eliminated_;
  Owned<Mat> intoKept_, intoEliminated_; ///< the two blocks of −S
  ShiftedMatrix gram_;
  GershgorinDiscs bounds_;
  PetscReal alpha_ = 1;
};

} // namespace splitkit
