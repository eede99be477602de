// P and Pᵀ on packed vectors.
#pragma once

#include "matrix/chosen_isa.hpp"
#include "solvers/cost.hpp"
#include "solvers/multilevel/interpolation.hpp"
#include "solvers/packed/packed_vectors.hpp"

namespace splitkit::multilevel {

/// The rows of P are short, real and equally long, so plain loops over them as they lie serve both directions, and
/// cost less than packing two matrices would. Its methods are collective, and take vectors of one column or panels.
class Transfer {
public:
  /// P and the positions of the layouts must outlive it.
  Transfer(const Interpolation &p, const PlaneLayout &fine, const PlaneLayout &coarse);

  /// coarse = Pᵀ·fine.
  template <class Value>
  void restrictTo(const Value *fine, Value *coarse, int columns = 1);

  /// fine = factor·P·coarse, or that is added to it.
  template <class Value>
  void interpolate(PetscReal factor, const Value *coarse, Value *fine, bool adds, int columns = 1);

  /// Of both directions.
  Cost cost() const { return Cost{1, sizeof(Entry)} * (2.0 * p_.rows * p_.width); }

private:
  /// The array for vectors of so many columns, which grows when it is first needed.
  template <class Value>
  kernels::Buffer<Value> &coarseValues(int columns);

  /// Calls `visit<parts>(row of P, its width, position, stride between the parts)`. A pair of rows is one of two parts.
  template <class Visit>
  void forEachRow(Visit visit) const;

  template <class Value>
  void restrictPanel(const Value *fine, Value *coarse);
  template <class Value>
  void interpolatePanel(PetscReal factor, const Value *coarse, Value *fine, bool adds);

  const Interpolation &p_;
  PlaneLayout fine_, coarse_;
  kernels::Isa isa_ = chosenIsa();

  /// For each column of P, the spare ones and one more. The parts of a complex number lie together.
  std::tuple<kernels::Buffer<float>, kernels::Buffer<double>> coarseValues_;
};

} // namespace splitkit::multilevel
