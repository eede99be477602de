// Visiting, checking and overwriting the entries of an AIJ matrix.
#pragma once

#include "matrix/storage/aij.hpp"

namespace splitkit {

/// Calls `visit(column, value)` for each entry of a row, with local columns: the owned ones, then the ghosts.
template <class Visit>
void forEachLocalEntry(const LocalRows &rows, PetscInt row, Visit &&visit) {
  const auto run = [&](const CsrArrays &block, std::ptrdiff_t offset) {
    const PetscInt *const column = block.column;
    const PetscScalar *const value = block.value;
    for (PetscInt k = block.start[row], end = block.start[row + 1]; k < end; ++k) visit(offset + column[k], value[k]);
  };
  run(rows.own, 0);
  if (rows.foreign.columns > 0) run(rows.foreign, rows.own.columns);
}

/// The sum of the rough moduli of a row's couplings to other ranks.
inline PetscReal foreignRowSum(const LocalRows &rows, PetscInt row) {
  const CsrArrays &foreign = rows.foreign;
  PetscReal sum = 0;
  if (foreign.rows > 0)
    for (PetscInt k = foreign.start[row]; k < foreign.start[row + 1]; ++k) sum += roughAbs(foreign.value[k]);
  return sum;
}

/// Throws NumericalFailure, with the number of the row, if an AIJ or BAIJ matrix holds NaN or Inf. Collective.
void requireFiniteEntries(Mat matrix);

/// Whether no entry has an imaginary part. Collective.
bool hasRealEntries(Mat aij);

/// The values of the two blocks of LocalRows. The matrix counts as changed afterwards.
class WritableRows {
public:
  explicit WritableRows(Mat aij);
  ~WritableRows();
  WritableRows(const WritableRows &) = delete;
  WritableRows &operator=(const WritableRows &) = delete;

  PetscScalar *own = nullptr, *foreign = nullptr;

private:
  Mat ownBlock_, foreignBlock_ = nullptr;
};

} // namespace splitkit
