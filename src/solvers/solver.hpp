// The one interface of an approximate inverse, through which solvers nest with no conversion of their vectors.
#pragma once

#include "matrix/operation.hpp"
#include "solvers/cost.hpp"
#include "solvers/packed/conversion.hpp"
#include "solvers/packed/work_vectors.hpp"
#include "solvers/usage.hpp"

#include <variant>

namespace splitkit {

class PackedAij;
class ScaledSolver;

/// The vectors of one application. Entry (plane, position, column) lies at (plane·stride + position)·columns + column.
template <class Value>
struct Operands {
  Value *r, *z;
  Op op;
  int columns;
};
using AnyOperands = std::variant<Operands<float>, Operands<double>>;

/// An approximate inverse B of a matrix, on packed vectors. All that is not a getter is collective, and getters give
/// the same on all ranks, but for the layout and the cost. They hold until the next refresh() or adapt().
class Solver {
public:
  Solver() = default;
  Solver(const Solver &) = delete;
  Solver &operator=(const Solver &) = delete;
  virtual ~Solver() = default;

  /// Takes up new values of its matrix, on the same pattern. Throws NumericalFailure on all ranks. One that only
  /// combines what others own has nothing to do.
  virtual void refresh(const Usage &) {}

  /// Follows a change of usage that leaves the stored coefficients as they are. It is also called after each set-up.
  virtual void adapt(const Usage &) {}

  /// z = B·r/scale() or the same with Bᵀ, for columns whose norms are near one. At positions that no owned row has, r
  /// is zero and is left so, and z may hold any finite number. Trouble leaves infinities in z, or is a NumericalFailure
  /// on all ranks.
  template <class Value>
  void solve(Value *r, Value *z, Op op, int columns = 1) {
    const Operands<Value> operands{r, z, op, columns};
    columns == 1 || takesColumns(columns) ? run(operands) : solveColumnByColumn(operands);
  }

  /// Removes what a result that was not finite may have left in the padding of its work vectors. Not collective.
  virtual void discardWork() {}

  virtual const PlaneLayout &layout() const = 0;

  /// A positive factor that keeps z about as large as r, whatever the units of the matrix.
  virtual PetscReal scale() const = 0;

  virtual Cost cost() const = 0;

  /// Whether vectors in single precision are allowed.
  virtual bool takesSingle() const = 0;

  /// Whether it works on so many columns at once. If not, solve() takes them one at a time.
  virtual bool takesColumns(int /*columns*/) const { return false; }

  /// False if it runs a Krylov method inside, which only a flexible one can be put around.
  virtual bool isLinear() const { return true; }

  /// Whether a few steps with it solve any system, in any units. Nothing around it is then worth preparing.
  virtual bool isNearlyExact() const { return false; }

  /// Whether some part of it works on PETSc's vectors.
  virtual bool converts() const { return false; }

  /// In a few words, for a view. Each rank describes its own part.
  virtual std::string description() const { return {}; }

  /// The matrix that was set up, if the solver holds it packed on its layout.
  virtual const PackedAij *packedMatrix() const { return nullptr; }

  /// Not null if it only changes the units around another solver, which a caller may then do better itself.
  virtual const ScaledSolver *asScaled() const { return nullptr; }

private:
  /// For one column, or as many as takesColumns() allows.
  virtual void run(const AnyOperands &operands) = 0;

  void solveColumnByColumn(const AnyOperands &operands);

  WorkVectors oneColumn_;
};

} // namespace splitkit
