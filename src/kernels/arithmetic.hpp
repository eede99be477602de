// Cheap arithmetic on single scalars.
#pragma once

#include <petscsys.h>

#include <cmath>
#include <complex>

namespace splitkit::kernels {

/// A build with real scalars meets these in the real form of a complex matrix.
using Complex = std::complex<PetscReal>;

template <class Scalar>
constexpr int partsOf = sizeof(Scalar) / sizeof(PetscReal);

/// Within a factor √2 of the modulus.
inline PetscReal roughAbs(Complex value) { return std::abs(value.real()) + std::abs(value.imag()); }
inline PetscReal roughAbs(PetscReal value) { return std::abs(value); }

/// The factor that brings a number of this size near one without rounding it.
inline PetscReal inversePowerOfTwo(PetscReal size) {
  return PetscIsNormalReal(size) ? std::ldexp(PetscReal{1}, -std::ilogb(size)) : 1;
}

// Complex arithmetic without the library's care for infinities, which costs more than the arithmetic.
inline Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

#if defined(PETSC_USE_COMPLEX)
inline PetscScalar reciprocal(PetscScalar a) {
  const PetscReal shrink = 1 / roughAbs(a), real = a.real() * shrink, imaginary = a.imag() * shrink;
  return PetscScalar(real, -imaginary) * (shrink / (real * real + imaginary * imaginary));
}
#else
inline PetscScalar times(PetscScalar a, PetscScalar b) { return a * b; }
inline PetscScalar reciprocal(PetscScalar a) { return 1 / a; }
#endif

} // namespace splitkit::kernels
