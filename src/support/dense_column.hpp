// Scoped access to a column of a dense matrix.
#pragma once

#include "support/vectors.hpp"

namespace splitkit {

/// A matrix lends one column at a time. Collective.
template <Access access>
class DenseColumn {
public:
  DenseColumn(Mat matrix, PetscInt index) : matrix_(matrix), index_(index) {
    constexpr std::array get{MatDenseGetColumnVecRead, MatDenseGetColumnVecWrite, MatDenseGetColumnVec};
    SkCall(get[static_cast<int>(access)](matrix, index, &vector_));
  }
  ~DenseColumn() {
    constexpr std::array restore{MatDenseRestoreColumnVecRead, MatDenseRestoreColumnVecWrite, MatDenseRestoreColumnVec};
    static_cast<void>(restore[static_cast<int>(access)](matrix_, index_, &vector_));
  }
  DenseColumn(const DenseColumn &) = delete;
  DenseColumn &operator=(const DenseColumn &) = delete;

  operator Vec() const { return vector_; }

private:
  Mat matrix_;
  PetscInt index_;
  Vec vector_ = nullptr;
};

} // namespace splitkit
