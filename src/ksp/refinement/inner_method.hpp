// The Krylov methods that solve for a correction, on packed vectors.
#pragma once

#include "ksp/refinement/packed_system.hpp"

#include <deque>

namespace splitkit::refinement {

/// The work vectors of one right-hand side, which outlast its methods and its solves.
class VectorPool {
public:
  /// Made on first use. It stays in place while the generation of the system does.
  template <class Value>
  Value *at(const PackedSystem &system, std::size_t index) {
    if (std::exchange(generation_, system.generation()) != system.generation()) pools_ = {};
    auto &pool = std::get<std::deque<PackedVectors<Value>>>(pools_);
    while (pool.size() <= index) pool.emplace_back().reserve(system.layout(), 1);
    return pool[index][0];
  }

private:
  unsigned generation_ = 0;
  std::tuple<std::deque<PackedVectors<float>>, std::deque<PackedVectors<double>>> pools_;
};

/// Of a residual: as the user measures it, and in balanced units.
struct Norms {
  PetscReal users = 0, balanced = 0;
};

/// From the packed residual and its norm, in which one stands for `unit`. Collective.
template <class Value>
Norms normsOf(const PackedSystem &system, const Value *r, PetscReal norm, PetscReal unit) {
  return {system.weights().usersNorm(r, norm) * unit, norm * unit};
}

/// Whether the squared norm of a difference, taken from the inner products of its terms, has kept two digits.
template <class Value>
bool hasKeptDigits(PetscReal squared, PetscReal ofFirstTerm) {
  return squared > 100 * std::numeric_limits<Value>::epsilon() * ofFirstTerm;
}

/// A step is cut where it needs the preconditioner, so that several right-hand sides can share that. All methods are
/// collective.
class InnerMethod {
public:
  virtual ~InnerMethod() = default;

  /// Starts on a new correction for this residual. It goes on with the directions that it has, if they still serve.
  virtual void restart(Vec residual, PetscReal balancedNorm) = 0;

  /// Asks the system for the next application.
  virtual void request() = 0;

  /// Follows that application. If it ends a step, returns the norms of the residual by its recurrence. It may end one
  /// halfway once the balanced norm is below `enough`.
  virtual std::optional<Norms> advance(PetscReal enough) = 0;

  /// Whether the next step has to follow a restart: the basis is full, or the recurrence has broken down.
  virtual bool needsRestart() const = 0;

  /// The correction since the restart.
  virtual void storeCorrection(Vec target) = 0;
};

inline PetscReal conjugate(PetscReal value) { return value; }
inline kernels::Complex conjugate(kernels::Complex value) { return std::conj(value); }

/// In the precision of the system. With real coefficients a method would take up to twice the steps on a real form,
/// whose spectrum has the conjugate of each eigenvalue too.
template <template <class, class> class Method, class... More>
std::unique_ptr<InnerMethod> makeInNumbers(bool isComplex, PackedSystem &system, More &...more) {
  const auto make = [&]<class Scalar>(Scalar) -> std::unique_ptr<InnerMethod> {
    if (system.isSingle()) return std::make_unique<Method<float, Scalar>>(system, more...);
    return std::make_unique<Method<double, Scalar>>(system, more...);
  };
  return isComplex ? make(kernels::Complex()) : make(PetscScalar());
}

/// Both work in the precision of the system.
std::unique_ptr<InnerMethod> makeBiCgStab(PackedSystem &system, VectorPool &pool);
std::unique_ptr<InnerMethod> makeGcr(PackedSystem &system, VectorPool &pool, int restart);

} // namespace splitkit::refinement
