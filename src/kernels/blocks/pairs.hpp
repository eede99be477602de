// The complex matrix behind a real one whose dense blocks of two are [w −t; t w].
#pragma once

#include "kernels/arithmetic.hpp"
#include "kernels/buffer.hpp"
#include "kernels/csr.hpp"

namespace splitkit::kernels {

/// Reads such a matrix, which is stored by entries, as one would a Csr. Only its even rows are touched.
struct PairView {
  using Scalar = Complex;

  explicit PairView(const Csr &paired) : real(paired), rows(paired.rows / 2) {}

  PetscInt length(int row) const { return real.length(2 * row) / 2; }

  template <class Visit>
  void forEachEntry(PetscInt row, Visit &&visit) const {
    for (PetscInt k = real.start[2 * row], end = real.start[2 * row + 1]; k < end; k += 2)
      visit(real.column[k] >> 1, at(k));
  }

  Complex entry(PetscInt i, PetscInt j) const {
    const PetscInt k = real.find(2 * i, 2 * j);
    return k < 0 ? 0 : at(k);
  }

  template <class Visit>
  void forEachCoupling(PetscInt i, Visit visit) const {
    forEachEntry(i, [&](PetscInt j, Complex coupling) {
      if (j != i) visit(coupling, entry(j, i));
    });
  }

  Csr real;
  int rows;

private:
  Complex at(PetscInt k) const { return {PetscRealPart(real.value[k]), -PetscRealPart(real.value[k + 1])}; }
};

/// Calls `work` with the matrices as they are, or with a PairView of each.
template <class Work, class... Matrices>
auto withView(bool arePaired, Work work, const Matrices &...matrices) {
  return arePaired ? work(PairView(matrices)...) : work(matrices...);
}

/// A copy, for work that goes through the arrays.
class ComplexRows {
public:
  explicit ComplexRows(const Csr &paired) : start_(paired.rows / 2 + 1), column_(paired.entries() / 4) {
    const PairView view(paired);
    value_.resize(column_.size());
    PetscInt filled = start_[0] = 0;
    for (int row = 0; row < view.rows; start_[++row] = filled) {
      for (const int part : {0, 1}) paired.prefetchBeyond(2 * row + part);
      view.forEachEntry(row, [&](PetscInt column, Complex value) {
        column_[filled] = column;
        value_[filled++] = value;
      });
    }
  }

  CsrOf<Complex> csr() const {
    return {static_cast<int>(start_.size()) - 1, start_.data(), column_.data(), value_.data()};
  }

private:
  Buffer<PetscInt> start_, column_;
  Buffer<Complex> value_;
};

/// Whether a matrix that is stored by entries is real and has such blocks. `allows(row, column, block, misfit)` judges
/// one that is not exactly so, by the numbers of its nodes and its sizes.
template <class Allows>
bool consistsOfPairs(const Csr &a, Allows allows) {
  if (a.rows % 2 != 0 || a.blockSize > 1) return false;
  for (int row = 0; row < a.rows; row += 2) {
    for (const int part : {0, 1}) a.prefetchBeyond(row + part);
    const PetscInt length = a.length(row), *const column = a.column + a.start[row];
    const PetscScalar *const upper = a.value + a.start[row], *const lower = upper + length;
    if (length % 2 != 0 || a.length(row + 1) != length || !std::equal(column, column + length, column + length))
      return false;
    for (PetscInt k = 0; k < length; k += 2) {
      if (column[k] % 2 != 0 || column[k + 1] != column[k] + 1) return false;
      if (PetscImaginaryPart(upper[k]) != 0 || PetscImaginaryPart(lower[k]) != 0) return false;
      const PetscReal misfit = roughAbs(upper[k] - lower[k + 1]) + roughAbs(upper[k + 1] + lower[k]);
      if (misfit != 0 && !allows(row / 2, column[k] / 2, roughAbs(upper[k]) + roughAbs(lower[k]), misfit)) return false;
    }
  }
  return true;
}

} // namespace splitkit::kernels
