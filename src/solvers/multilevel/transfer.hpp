// P and Pᵀ on packed vectors.
#pragma once

#include "solvers/multilevel/interpolation.hpp"
#include "solvers/packed/packed_vectors.hpp"

namespace splitkit::multilevel {

/// The rows of P are short, real and equally long, so plain loops over them as they lie serve both directions, and
/// cost less than packing two matrices would. Its methods are collective.
class Transfer {
public:
  /// P and the positions of the layouts must outlive it.
  Transfer(const Interpolation &p, const PlaneLayout &fine, const PlaneLayout &coarse);

  /// coarse = Pᵀ·fine.
  template <class Value>
  void restrictTo(const Value *fine, Value *coarse);

  /// fine = factor·P·coarse, or that is added to it.
  template <class Value>
  void interpolate(PetscReal factor, const Value *coarse, Value *fine, bool adds);

private:
  const Interpolation &p_;
  PlaneLayout fine_, coarse_;
  Halo halo_;

  /// For each column of P, the spare ones too. The parts of a complex number lie together.
  std::tuple<std::vector<float>, std::vector<double>> columns_;
};

} // namespace splitkit::multilevel
