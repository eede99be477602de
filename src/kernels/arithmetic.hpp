// Cheap arithmetic on single scalars.
#pragma once

#include <petscsys.h>

#include <cmath>

namespace splitkit::kernels {

/// Within a factor √2 of the modulus.
inline PetscReal roughAbs(PetscScalar value) {
  return std::abs(PetscRealPart(value)) + std::abs(PetscImaginaryPart(value));
}

/// The factor that brings a number of this size near one without rounding it.
inline PetscReal inversePowerOfTwo(PetscReal size) {
  return PetscIsNormalReal(size) ? std::ldexp(PetscReal{1}, -std::ilogb(size)) : 1;
}

// Complex arithmetic without the library's care for infinities, which costs more than the arithmetic.
#if defined(PETSC_USE_COMPLEX)
inline PetscScalar times(PetscScalar a, PetscScalar b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

inline PetscScalar reciprocal(PetscScalar a) {
  const PetscReal shrink = 1 / roughAbs(a), real = a.real() * shrink, imaginary = a.imag() * shrink;
  return PetscScalar(real, -imaginary) * (shrink / (real * real + imaginary * imaginary));
}
#else
inline PetscScalar times(PetscScalar a, PetscScalar b) { return a * b; }
inline PetscScalar reciprocal(PetscScalar a) { return 1 / a; }
#endif

} // namespace splitkit::kernels
