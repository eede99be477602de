// Scalings under which the largest entry of each row and column is about one, so that pivots can be compared.
#pragma once

#include "kernels/csr.hpp"

#include <vector>

namespace splitkit::kernels::frontal {

struct Equilibration {
  Equilibration() = default;
  /// It keeps the symmetry of a matrix that has it, and negates rows where that makes a matrix symmetric.
  template <class Scalar>
  explicit Equilibration(const CsrOf<Scalar> &matrix);
  /// From a first scaling of the columns. The diagonal of row i is in column `placeOfRow[i]`, unless that is empty.
  template <class Scalar>
  Equilibration(const CsrOf<Scalar> &matrix, std::vector<double> columnScale, const std::vector<int> &placeOfRow);

  /// With the same scale for rows and columns.
  template <class Scalar>
  static Equilibration given(const CsrOf<Scalar> &matrix, std::vector<double> scale);

  /// Whether the diagonal entry is likely to be refused as a pivot.
  bool isWeak(int row) const { return diagonal[row] < 1e-3; }

  /// The weak rows that no symmetric exchange can help, since they have no large pair a_ij, a_ji.
  template <class Scalar>
  int strandedRows(const CsrOf<Scalar> &matrix, const std::vector<bool> &isLeftOut) const;

  std::vector<double> row, column;
  std::vector<double> diagonal; ///< its size after the scaling
  bool isSymmetric = false;     ///< after the scaling, but for rounding errors
  bool isFinite = true;
};

} // namespace splitkit::kernels::frontal
