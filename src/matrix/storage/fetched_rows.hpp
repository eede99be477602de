// Copies of rows of a distributed matrix that any rank may own.
#pragma once

#include "matrix/storage/aij.hpp"
#include "matrix/storage/sparse_rows.hpp"

#include <petscmat.h>

#include <vector>

namespace splitkit {

/// Of the owned rows; those of a BAIJ matrix count blocks.
std::vector<PetscInt> rowLengths(const LocalRows &local);

/// These whole rows of an AIJ matrix, or rows of blocks of a BAIJ matrix, with their global columns. The list must
/// increase, and may hold rows of this rank. Collective.
GlobalRows fetchRows(Mat matrix, std::vector<PetscInt> rows);

} // namespace splitkit
