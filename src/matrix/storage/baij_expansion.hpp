// Copies of a BAIJ matrix by single entries, straight from its arrays.
#pragma once

#include "kernels/csr.hpp"
#include "matrix/storage/sparse_rows.hpp"
#include "support/owned.hpp"

namespace splitkit {

/// `renamed`, unless it is null, has a new index for each column of blocks.
GlobalRows expandBlocks(const kernels::Csr &blocks, const PetscInt *renamed = nullptr);

/// An AIJ matrix with the block size and every stored zero. MatConvert() is far slower. Collective.
Owned<Mat> expandBaij(Mat baij);

/// If `aij` is the expansion of a BAIJ matrix with the pattern of `matrix`, gives it the values of that and returns
/// true. Collective.
bool refillFromBaij(Mat matrix, Mat aij);

} // namespace splitkit
