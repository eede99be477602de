// Vectors as the kernels hold them.
#pragma once

#include <petscconf.h>

#include <cstddef>
#include <cstdint>

namespace splitkit::kernels {

/// Complex vectors are a plane of real parts and one of imaginary parts, and so is each column of a slice.
#if defined(PETSC_USE_COMPLEX)
constexpr int scalarParts = 2;
#else
constexpr int scalarParts = 1;
#endif

/// A vector of k columns has the entry (plane, position, column) at (plane·stride + position)·k + column. The kernels
/// take one column, or a panel of so many, for which each entry of a matrix is read once and needs no gather.
constexpr int panelColumns = 8;

/// Where the entries of a vector lie in a plane.
struct Placement {
  int count = 0;
  int size = 0;                             ///< a multiple of sixteen, with the positions that no entry has
  const std::int32_t *positionOf = nullptr; ///< null if they keep their order
  int blockSize = 1;                        ///< so many entries stay together, from a multiple of it

  int operator[](std::ptrdiff_t entry) const { return positionOf ? positionOf[entry] : static_cast<int>(entry); }
};

/// out = ofProduct·M·x + ofAddend·addend. The addend is not read if its factor is zero, and may be `out`.
template <class Value>
struct Product {
  Value ofProduct, ofAddend;
  const Value *x, *addend;
  Value *out;
  std::ptrdiff_t xStride, outStride; ///< between the planes, in positions
  int columns = 1;                   ///< or `panelColumns`
};

} // namespace splitkit::kernels
