// One level of cyclic reduction.
#pragma once

#include "solvers/schur/complement.hpp"
#include "solvers/schur/elimination.hpp"

#include <memory>

namespace splitkit {

/// Its methods are collective, and throw NumericalFailure if the matrix is not finite.
class Reduction {
public:
  /// `graph` is that of the matrix.
  Reduction(Mat aij, const NodeGraph &graph, const Colouring &colouring);
  Reduction(const Reduction &) = delete;
  Reduction &operator=(const Reduction &) = delete;

  /// Takes up new values on the same pattern. Returns false, and is then unusable, if they need other colours.
  bool refill(Mat aij);

  /// Gives S the black parts of the null spaces, and of the near null space, of the matrix that was reduced.
  void inheritNullSpaces(Mat original);

  /// Makes rhs() from f. Once solution() solves the reduced system, substitute() completes it.
  void reduce(Vec f, Op op) { elimination_.reduce(f, rhs_, op); }
  void substitute(Vec x, Op op) { elimination_.substitute(solution_, x, op); }

  Mat matrix() const { return complement_->matrix(); }
  Vec rhs() const { return rhs_; }
  Vec solution() const { return solution_; }
  const RedBlackPartition &partition() const { return partition_; }

  PetscInt reducedSize() const { return reducedSize_; }
  const std::string &description() const { return description_; }

private:
  friend class PackedReduction;

  Owned<MatNullSpace> blackPartOf(MatNullSpace space) const;

  PlaneLayout layout_;
  RedBlackPartition partition_;
  Elimination elimination_;
  std::unique_ptr<SchurComplement> complement_;
  Owned<Vec> rhs_, solution_;
  PetscInt reducedSize_ = 0;
  std::string description_;
};

/// A reduction around any solver for its reduced matrix, on packed vectors in the given order of the rows.
class PackedReduction final : public Solver {
public:
  /// Both must outlive this.
  PackedReduction(Reduction &reduction, Solver &reduced) : reduction_(reduction), reduced_(reduced) {}

  void discardWork() override {
    work_.clear();
    reduced_.discardWork();
  }
  const PlaneLayout &layout() const override { return reduction_.layout_; }
  PetscReal scale() const override { return reduced_.scale(); }
  Cost cost() const override { return reduction_.elimination_.cost() + reduced_.cost(); }
  bool takesSingle() const override { return reduced_.takesSingle(); }
  bool isLinear() const override { return reduced_.isLinear(); }
  bool converts() const override { return reduced_.converts(); }

private:
  void run(const AnyOperands &operands) override { reduction_.elimination_.solve(layout(), operands, reduced_, work_); }

  Reduction &reduction_;
  Solver &reduced_;
  WorkVectors work_;
};

} // namespace splitkit
