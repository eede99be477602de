// Leaving out the zeros that a framework stores between uncoupled fields, and restoring those that dense blocks lack.
#pragma once

#include "kernels/csr.hpp"
#include "matrix/storage/sparse_rows.hpp"

#include <cstdint>
#include <vector>

namespace splitkit {

/// The share of the entries from which on it pays to leave them out.
constexpr double worthwhileZeros = 0.35;

/// Whether there are so many, by a sample of the rows.
bool storesManyZeros(const kernels::Csr &matrix);

/// Which entries a copy keeps. It tells whether new values on the same pattern give a copy with the same pattern.
using KeptEntries = std::vector<std::uint64_t>;

/// A copy with the diagonal and the entries that are not zero. With `forElimination` it also keeps the zeros between
/// rows whose diagonal is zero, where the Schur complement will stand.
GlobalRows withoutZeros(const kernels::Csr &matrix, bool forElimination, KeptEntries &kept);

/// Whether blocks of this size have gaps, but by a sample so few that the kernels for dense blocks would still gain.
bool hasNearlyDenseBlocks(const kernels::Csr &matrix, int size);

/// A copy of such a matrix, with zeros in the gaps.
GlobalRows withDenseBlocks(const kernels::Csr &matrix, int size);

} // namespace splitkit
