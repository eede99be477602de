#include "matrix/red_black/pivots.hpp"

#include "kernels/small_dense.hpp"

#include <algorithm>

namespace splitkit {

void Pivots::loadBlock(int node) {
  const CsrArrays &own = rows_.own;
  const int first = node * size_;
  std::fill(block_.begin(), block_.end(), 0);
  for (int i = 0; i < size_; ++i) {
    PetscReal sum = foreignRowSum(rows_, first + i);
    for (PetscInt k = own.start[first + i]; k < own.start[first + i + 1]; ++k) {
      sum += roughAbs(own.value[k]);
      if (const PetscInt j = own.column[k] - first; j >= 0 && j < size_) block_[i * size_ + j] = own.value[k];
    }
    rowSum_[i] = sum;
  }
}

bool Pivots::invertBlock(int node, PetscScalar *inverse) {
  loadBlock(node);
  // Equilibrated, so that the choice of pivots does not depend on the units of the equations.
  for (int i = 0; i < size_; ++i) {
    if (!PetscIsNormalReal(rowSum_[i])) return false;
    const PetscReal scale = 1 / rowSum_[i];
    for (int j = 0; j < size_; ++j) {
      block_[i * size_ + j] *= scale;
      inverse[i * size_ + j] = i == j ? scale : 0;
    }
  }
  if (!kernels::divideOnTheLeft(size_, block_.data(), inverse)) return false;
  for (int i = 0; i < size_; ++i)
    for (int j = 0; j < size_; ++j)
      if (!(roughAbs(inverse[i * size_ + j]) * rowSum_[j] <= largestGrowth)) return false;
  return true;
}

} // namespace splitkit
