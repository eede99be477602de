// Sweeps and products with sliced matrices, on the best loop for the processor and the storage.
#pragma once

#include "kernels/isa.hpp"
#include "kernels/triangular/sliced_ellpack.hpp"

namespace splitkit::kernels {

template <class Coefficient, class Value>
void runSweep(const Sweep<Coefficient, Value> &sweep, Isa isa);

template <class Coefficient, class Value>
void multiply(const SlicedEllpack<Coefficient> &matrix, const Product<Value> &product, Isa isa);

} // namespace splitkit::kernels
