// Panels: between single vectors and their columns, and arithmetic that treats each column in its own way.
#pragma once

#include "kernels/isa.hpp"
#include "kernels/planes.hpp"

#include <petscsys.h>

#include <array>

namespace splitkit::kernels {

using ColumnScalars = std::array<PetscScalar, panelColumns>;

// Each plane has `size` positions, a multiple of sixteen, and the planes lie `stride` positions apart.

/// Makes `panelColumns` single vectors the columns of a panel. A null vector counts as zeros.
template <class Value>
void interleave(const Value *const *vectors, Value *panel, int size, std::ptrdiff_t stride, Isa isa);

/// The reverse. A null vector is left out.
template <class Value>
void separate(const Value *panel, Value *const *vectors, int size, std::ptrdiff_t stride, Isa isa);

/// partner*·target for each column, over this rank.
template <class Value>
ColumnScalars columnDots(const Value *partner, const Value *target, int size, std::ptrdiff_t stride, Isa isa);

/// z = a·z + b·x, with factors for each column.
template <class Value>
void combineColumns(const ColumnScalars &a, Value *z, const ColumnScalars &b, const Value *x, int size,
                    std::ptrdiff_t stride, Isa isa);

} // namespace splitkit::kernels
