// The front end of a method: it owns the method, its settings and its inner solvers, and knows what a set-up must redo.
#pragma once

#include "matrix/storage/owned_rows.hpp"
#include "matrix/system/balanced_matrix.hpp"
#include "pc/interface.hpp"
#include "solvers/adapters/paired_splitting.hpp"
#include "solvers/adapters/scaled_splitting.hpp"
#include "solvers/adapters/solver_splitting.hpp"
#include "solvers/inner/inner_solver.hpp"
#include "support/logging.hpp"
#include "support/registration.hpp"

#include <list>

namespace splitkit {

/// An eigenvalue computation on the matrix of a set-up. It is repeated only if a greater effort is asked for.
template <class Result>
class CachedSpectrum {
public:
  template <class Compute>
  const Result &get(const Effort &effort, Compute compute) {
    if (!result_ || products_ < effort.products) {
      result_ = compute();
      products_ = effort.products;
    }
    return *result_;
  }

  const Result *known() const { return result_ ? &*result_ : nullptr; }
  void forget() { result_.reset(); }

private:
  std::optional<Result> result_;
  PetscInt products_ = 0;
};

/// `Method` is a Solver, or else a Splitting. The matrices that it gets are as for Preconditioner::build().
template <class Method>
class MethodPreconditioner : public Preconditioner {
public:
  using Handle = PC;

  /// The first two of addInnerSolver(). Null pointers are skipped.
  void getSubSolvers(KSP *first, KSP *second) {
    if (first) *first = innerSolvers_.front().ksp();
    if (second) *second = std::next(innerSolvers_.begin())->ksp();
  }
  KSP subSolver() { return innerSolvers_.front().ksp(); }

protected:
  /// `citation` is a BibTeX entry for -citations.
  MethodPreconditioner(PC pc, const std::string &label, const char *citation = nullptr)
      : Preconditioner(pc, label), settings_{comm(), [this](const std::string &name) { return optionName(name); },
                                             functionName(""), [this] { invalidate(); }},
        citation_(citation) {}

  /// Makes the method for a new pattern or new settings. update() follows. Collective.
  virtual std::unique_ptr<Method> analyse(Mat aij) = 0;

  /// Takes up the values. `change` is Change::pattern just after analyse(), and else Change::values. Collective.
  virtual void update(Mat aij, Change change, const Usage &usage) = 0;

  /// Stores the same coefficients in the precision that is now wanted, if the method has a choice. Collective.
  virtual void repack(const Usage &) {}

  /// If so, a method of one stage gets the matrix in balanced units wherever those differ from the given ones.
  /// Collective.
  virtual bool wantsBalancedUnits() { return false; }

  /// If so, a method of one stage gets a real form in any layout as a matrix that System::isPaired(). Collective.
  virtual bool wantsPairs() { return false; }

  void release() override {
    inPairs_.reset();
    scaled_.reset();
    paired_.reset();
    balanced_ = {};
    method_.reset();
    for (InnerSolver &solver : innerSolvers_) solver.reset();
  }

  /// Those that the method works in, or null.
  const Units *unitsInUse() const { return balanced_.units().get(); }

  /// `suffix` ends its options prefix. It lives as long as the PC.
  InnerSolver &addInnerSolver(const char *suffix) { return innerSolvers_.emplace_back(pc(), suffix); }

  const SettingOwner settings_;

private:
  Splitting &build(Mat aij, Change change, const Usage &usage) final {
    if (citation_) cite(citation_);
    if (change != Change::precision) change = renewCopies(change);
    Mat copy = balanced_.units() ? balanced_.matrix() : paired_ ? paired_->matrix() : aij;
    if (change == Change::pattern) method_ = analyse(copy);
    change == Change::precision ? repack(usage) : update(copy, change, usage);
    Splitting &method = balanced_.units() ? scaled_.emplace(asSplitting(), balanced_.units(), copy) : asSplitting();
    if (!paired_) return method;
    return inPairs_.emplace(method, paired_->pairedOrder(), static_cast<int>(OwnedRows(aij).count()));
  }

  /// Another order of the pairs, or other units, are a change of pattern.
  Change renewCopies(Change change) {
    if (change == Change::pattern) release();
    const auto matrixOf = [](const std::shared_ptr<System> &copy) { return copy ? copy->matrix() : nullptr; };
    std::shared_ptr<System> paired = wantsPairs() ? system()->inPairs(paired_.get()) : nullptr;
    const std::shared_ptr<System> &source = paired ? paired : system();
    BalancedMatrix balanced = std::move(balanced_);
    const Change found = balanced.update(source, wantsBalancedUnits() ? source->units() : nullptr,
                                         matrixOf(paired) == matrixOf(paired_) ? change : Change::pattern);
    if (found != change) release();
    paired_ = std::move(paired);
    balanced_ = std::move(balanced);
    return found;
  }

  Splitting &asSplitting() {
    if constexpr (std::is_base_of_v<Splitting, Method>) {
      return *method_;
    } else {
      oneStage_.take(*method_);
      return oneStage_;
    }
  }

  std::shared_ptr<System> paired_; ///< null unless the method has a copy in pairs
  BalancedMatrix balanced_;
  std::optional<PairedSplitting> inPairs_;
  std::optional<ScaledSplitting> scaled_;
  SolverSplitting oneStage_;
  const char *citation_;
  std::list<InnerSolver> innerSolvers_;

protected:
  std::unique_ptr<Method> method_; ///< usable while isReady()
};

} // namespace splitkit
