// Relaxed sweeps with the incomplete factors of a matrix on one rank, and the ladder against their instability.
#pragma once

#include "solvers/ilu/arnoldi.hpp"
#include "solvers/ilu/packed_ilu.hpp"
#include "solvers/solver.hpp"

namespace splitkit::ilu {

/// The shares to which weak diagonal entries are raised, one after another, while the factors are unstable. The last
/// two make the rows dominant.
constexpr std::array<PetscReal, 5> strengthenings{0, 0.17, 0.4, 1.05, 2};

/// The next of those that raises any entry, or else the last.
PetscReal strengtheningAfter(PetscReal share, const RowNorms &norms);

struct Ladder {
  PetscReal firstStrengthening = 0;
  PetscReal tolerableGrowth = 1; ///< of a rough error in one step
  bool mayDropFill = false;
};

struct Relaxation {
  PetscInt sweeps = 1;
  PetscReal omega = 1;
};

/// It never communicates, so each rank retreats by itself. Its matrices all have one pattern.
class IluSolver : public Solver {
public:
  using Failure = PackedIlu::Failure; ///< which names a row as the caller numbers them

  /// The matrices that it gets have their rows in the order `arranged`, which must outlive it, unless that is null.
  /// Vectors do not. Dense rows are eliminated last, or each would cost its length for every other row.
  IluSolver(const kernels::Csr &matrix, kernels::IluPattern pattern, const kernels::Renumbering *arranged = nullptr,
            kernels::Isa isa = chosenIsa());

  std::optional<Failure> factorise(const kernels::Csr &matrix, const RowNorms &norms, const IluVariant &variant,
                                   const Usage &usage);

  /// Goes on until the factors are stable: without fill, which can make those of a singular matrix exact, and then with
  /// an ever stronger diagonal. Dropping the fill changes the layout.
  std::optional<Failure> factoriseStably(const kernels::Csr &matrix, const RowNorms &norms, const Ladder &ladder,
                                         const Usage &usage);

  /// See PackedIlu.
  PetscReal errorGrowth(const kernels::Csr &matrix) { return ilu_ ? ilu_->errorGrowth(matrix) : 0; }
  void setResidualMatrix(const kernels::Csr &matrix);

  /// From y = 0, so many times y += omega·B(r − Cy). Several sweeps need C, the residual matrix.
  void setRelaxation(const Relaxation &relaxation) { relaxation_ = relaxation; }

  /// A few Arnoldi steps on B⁻¹C.
  ArnoldiEstimate estimateSpectrum();

  int fillLevels() const { return pattern_.fillLevels; }
  bool gathers() const { return ilu_ && !ilu_->liesOnDiagonals(); }
  const IluVariant &variant() const { return variant_; }

  const PlaneLayout &layout() const override { return layout_; }
  PetscReal scale() const override { return scale_ * relaxation_.omega; }
  Cost cost() const override;
  bool takesSingle() const override { return !ilu_ || !ilu_->doubleCoefficients(); }
  bool takesColumns(int columns) const override { return columns == kernels::panelColumns; }
  std::string description() const override { return ilu_ ? ilu_->description() : ""; }

private:
  void analyse(const kernels::Csr &matrix);
  void run(const AnyOperands &operands) override;

  kernels::IluPattern pattern_;
  const kernels::Renumbering *arranged_;
  kernels::Isa isa_;
  std::optional<PackedIlu> ilu_;           ///< unless there are no rows
  kernels::Buffer<std::int32_t> composed_; ///< the position of each row, if they were arranged
  PlaneLayout layout_{0, 0, nullptr};
  IluVariant variant_;
  Relaxation relaxation_;
  PetscReal scale_ = 1;
  double residualEntries_ = 0;
};

} // namespace splitkit::ilu
