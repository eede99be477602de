// What the forms have in common: two inner solvers, and one matrix that carries a correction from one to the other.
#pragma once

#include "matrix/system/row_sizes.hpp"
#include "solvers/inner/inner_solver.hpp"
#include "solvers/packed/packed_aij.hpp"

namespace splitkit::coupled {

/// Call refresh() after making one. Its methods are collective.
class BlockSolver : public Solver {
public:
  /// Stores the same coefficients in the precision that is now wanted.
  virtual void repack(const Usage &usage) = 0;

  virtual void view(const View &view) const = 0;

  void adapt(const Usage &usage) override;
  void discardWork() override;
  PetscReal scale() const override { return sizes_->scale(); }
  Cost cost() const override;
  bool takesSingle() const override;
  bool isLinear() const override { return parts_[0].solver->isLinear() && parts_[1].solver->isLinear(); }
  bool converts() const override { return parts_[0].solver->converts() || parts_[1].solver->converts(); }

protected:
  /// The inner solvers must outlive it.
  BlockSolver(Mat aij, InnerSolver &first, InnerSolver &second)
      : aij_(Owned<Mat>::share(aij)), parts_{Part{&first}, Part{&second}} {}

  struct Part {
    /// `type` is that of the preconditioner, unless the user names one.
    void setUp(Mat matrix, PCType type) const;
    void adapt(const Usage &usage);
    const PlaneLayout &layout() const { return solver->layout(); }

    InnerSolver *inner;
    Solver *solver = nullptr;
    std::unique_ptr<Solver> own{}; ///< in place of the inner solver
    WorkVectors work{};
  };

  void fillCoupling(Mat matrix, const Usage &usage);

  Owned<Mat> aij_;
  std::shared_ptr<const RowSizes> sizes_;
  std::array<Part, 2> parts_;
  std::optional<PackedAij> coupling_;
};

} // namespace splitkit::coupled
