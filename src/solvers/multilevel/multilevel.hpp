// One cycle of algebraic multigrid, on packed vectors.
#pragma once

#include "matrix/system/nodal_matrix.hpp"
#include "solvers/multilevel/composed_layout.hpp"
#include "solvers/multilevel/hierarchy.hpp"
#include "solvers/multilevel/matrix_transfer.hpp"
#include "solvers/multilevel/rank_coupling.hpp"
#include "solvers/multilevel/transfer.hpp"
#include "solvers/packed/packed_aij.hpp"
#include "solvers/solver.hpp"

namespace splitkit {

/// Under a flexible method a level makes its coarse correction and then smooths. Under any other it smooths before as
/// well, so that B is symmetric if A is. Its methods are collective.
class Multilevel final : public Solver {
public:
  /// Call refresh() next. The replacements must outlive it.
  Multilevel(Mat aij, const multilevel::Settings &settings, multilevel::Replacements &replacements);

  void refresh(const Usage &usage) override;

  /// Stores the same levels in the precision that is now wanted.
  void repack(const Usage &usage);

  void adapt(const Usage &usage) override;
  void discardWork() override;

  const PlaneLayout &layout() const override { return nodal_ ? composed_.get() : stages_.front().solver->layout(); }
  PetscReal scale() const override { return (*hierarchy_)[0].sizes->scale(); }
  Cost cost() const override;
  bool takesSingle() const override;
  bool takesColumns(int columns) const override { return columns == kernels::panelColumns; }
  bool isLinear() const override;
  bool converts() const override;
  const PackedAij *packedMatrix() const override { return &*stages_.front().matrix; }

  PetscInt levelCount() const { return whole_.levels; }
  SplitKitPrecision precision() const;
  void view(const View &view) const;

private:
  /// A level as the cycle holds it.
  struct Stage {
    Solver *solver = nullptr; ///< one of the next two, which decides the layout of the level's vectors
    std::unique_ptr<Solver> own;
    InnerSolver *named = nullptr;
    bool smooths = true; ///< rather than solves
    PetscInt sweeps = 1;
    std::optional<PackedAij> matrix;
    std::optional<multilevel::Transfer> transfer; ///< with the next level
    std::optional<multilevel::MatrixTransfer> givenTransfer;
    std::optional<multilevel::RankCoupling> coupling;
    bool inDouble = false;
    PCMultilevelCycle cycle = PC_MULTILEVEL_CYCLE_V; ///< by which it is solved for the level above
    WorkVectors vectors;
  };

  /// What every rank must know, also of the levels that it lacks.
  struct AllLevels {
    int levels = 0;
    bool hasDouble = false;
    bool mayCombine = false; ///< two cycles for the least residual, under a flexible method
  };

  bool isFlexible() const { return usage_.role == Usage::flexible && usage_.forgivesNonlinearity(); }
  void gatherNodes();
  void chooseSolver(std::size_t level, bool isSingular);
  std::vector<PCMultilevelCycle> cyclesFor(bool flexible) const;
  void setUpNamed(std::size_t level, const Usage &usage);
  void adaptNamed(std::size_t level, const Usage &usage);
  PetscReal conditionOf(std::size_t level);
  void packLevels(const Usage &usage);
  void pack(std::size_t level, const Usage &usage);

  void run(const AnyOperands &operands) override;

  template <class Value>
  class Cycle;

  Owned<Mat> aij_;
  multilevel::Settings settings_;
  multilevel::Replacements &replacements_;
  std::optional<NodalMatrix> nodal_; ///< the finest level, if the numbering is mixed
  ComposedLayout composed_;
  std::optional<multilevel::Hierarchy> hierarchy_;
  std::deque<Stage> stages_; ///< those in which this rank has a part
  AllLevels whole_;
  Usage usage_;
  kernels::Isa isa_ = chosenIsa();
};

} // namespace splitkit
