// Linear combinations and inner products of packed vectors, in one pass through memory.
#pragma once

#include "kernels/isa.hpp"
#include "kernels/planes.hpp"

#include <petscsys.h>

#include <span>

namespace splitkit::kernels {

template <class Value, class Scalar = PetscScalar>
struct Term {
  Scalar factor;
  const Value *vector;
};

/// Forms target = Σ factor·vector, unless there are no terms, and then dots[k] = (partner k)*·target over this rank.
/// The target may be among the terms and among the partners.
template <class Value, class Scalar = PetscScalar>
struct Combination {
  Value *target;
  const Term<Value, Scalar> *terms = nullptr;
  int termCount = 0;
  const Value *const *partners = nullptr;
  int partnerCount = 0;
  Scalar *dots = nullptr;
};

/// In turn, but in one pass. Each plane has `size` entries, a multiple of sixteen. With complex scalars in a real
/// build, each two entries are one number.
template <class Value, class Scalar = PetscScalar>
void combine(std::span<const Combination<Value, Scalar>> combinations, int size, std::ptrdiff_t stride, Isa isa);

} // namespace splitkit::kernels
