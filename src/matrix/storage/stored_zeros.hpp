// Leaving out the zeros that a framework stores between fields that it does not know to be uncoupled.
#pragma once

#include "kernels/csr.hpp"
#include "matrix/storage/sparse_rows.hpp"

#include <cstdint>
#include <vector>

namespace splitkit {

/// Whether, by a sample of the rows, there are enough of them to pay for a copy.
bool storesManyZeros(const kernels::Csr &matrix);

/// Which entries a copy keeps. It tells whether new values on the same pattern give a copy with the same pattern.
using KeptEntries = std::vector<std::uint64_t>;

/// A copy with the diagonal and the entries that are not zero. With `forElimination` it also keeps the zeros between
/// rows whose diagonal is zero, where the Schur complement will stand.
GlobalRows withoutZeros(const kernels::Csr &matrix, bool forElimination, KeptEntries &kept);

} // namespace splitkit
