// One application of PMHSS, MHSS or PRESB, around solvers for its Hermitian matrices.
#pragma once

#include "matrix/complex_form/complex_system.hpp"
#include "solvers/packed/packed_aij.hpp"
#include "solvers/solver.hpp"

namespace splitkit {

/// It serves one set-up of the system.
class PmhssSolver final : public Solver {
public:
  /// B = factor·M₂⁻¹·V·M₁⁻¹, in which M₂ and V may be absent. For PRESB, `between` is T, or T − W with complex scalars.
  struct Form {
    bool isPresb;
    std::complex<PetscReal> factor;
    Mat between;
  };

  PmhssSolver(const ComplexSystem &system, const Form &form) : system_(system), form_(form) {}

  /// Takes the solvers of the stages, after each time that they are adapted. Collective.
  void follow(std::vector<Solver *> stages, bool doubleCoefficients);

  void discardWork() override;
  const PlaneLayout &layout() const override { return system_.isRealForm() ? wholeLayout_ : stages_[0]->layout(); }
  PetscReal scale() const override;
  Cost cost() const override;
  bool takesSingle() const override;
  bool isLinear() const override;
  bool converts() const override;

private:
  /// A vector of W + iT, in one packed vector, or for a real form in two.
  template <class Value>
  using Parts = std::array<Value *, 2>;

  int partCount() const { return system_.isRealForm() ? 2 : 1; }
  void run(const AnyOperands &operands) override;
  template <class Value>
  void solveIn(const Operands<Value> &v);
  template <class Value>
  void split(const Value *whole, const PartMap &map, const PlaneLayout &points, const Parts<Value> &parts);
  template <class Value>
  void join(const Parts<Value> &parts, const PlaneLayout &points, const PartMap &map, Value *whole);
  template <class Value>
  void solvePresb(const Parts<Value> &rhs, const Parts<Value> &solution, Op op);

  const ComplexSystem &system_;
  Form form_;
  std::vector<Solver *> stages_;
  PlaneLayout wholeLayout_;
  Halo pairs_; ///< both rows of each point, where they are not all on its rank
  std::array<PetscInt, 2> firstRows_{};
  PetscInt step_ = 1;
  std::optional<PackedAij> between_; ///< from the layout of the first stage to that of the last
  PetscReal betweenSize_ = 1;
  std::array<WorkVectors, 2> work_;
  std::tuple<std::vector<float>, std::vector<double>> fetched_;
  kernels::Isa isa_ = chosenIsa();
};

} // namespace splitkit
