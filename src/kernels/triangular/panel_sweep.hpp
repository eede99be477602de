// Sweeps and products with sliced matrices on panels. They read the same storage as those on single vectors.
#pragma once

#include "kernels/isa.hpp"
#include "kernels/triangular/sliced_ellpack.hpp"

namespace splitkit::kernels {

template <class Coefficient, class Value>
void sweepPanel(const Sweep<Coefficient, Value> &sweep, Isa isa);

template <class Coefficient, class Value>
void multiplyPanel(const SlicedEllpack<Coefficient> &matrix, const Product<Value> &product, Isa isa);

} // namespace splitkit::kernels
