#include "matrix/storage/entries.hpp"

#include "matrix/storage/owned_rows.hpp"
#include "petsc/object.hpp"
#include "support/collective.hpp"

#include <algorithm>
#include <complex>

namespace splitkit {

void requireFiniteEntries(Mat matrix) {
  const LocalRows rows(matrix);
  std::optional<std::string> cause;
  for (const kernels::Csr &part : {rows.foreign.csr(), rows.own.csr()}) {
    const auto isBad = [](PetscScalar value) { return !std::isfinite(roughAbs(value)); };
    if (std::none_of(part.value, part.value + part.entries(), isBad)) continue;
    int row = -1;
    for (bool found = false; !found;)
      part.forEachEntry(++row, [&](PetscInt, PetscScalar value) { found = found || isBad(value); });
    cause = format("Row %" PetscInt_FMT " of the matrix holds NaN or Inf: check its assembly.",
                   OwnedRows(matrix).first + row);
  }
  failTogether(commOf(matrix), PC_SETUP_ERROR, cause);
}

bool hasRealEntries(Mat aij) {
  if (!PetscDefined(USE_COMPLEX)) return true;
  const auto isReal = [](const CsrArrays &block) {
    return std::all_of(block.value, block.value + block.nonzeros(),
                       [](PetscScalar entry) { return std::imag(entry) == 0; });
  };
  const LocalRows local(aij);
  return !onAnyRank(commOf(aij), !isReal(local.own) || !isReal(local.foreign));
}

WritableRows::WritableRows(Mat aij) : ownBlock_(aij) {
  if (hasType(aij, MATMPIAIJ)) SkCall(MatMPIAIJGetSeqAIJ(aij, &ownBlock_, &foreignBlock_, nullptr));
  markChanged(aij);
  SkCall(MatSeqAIJGetArray(ownBlock_, &own));
  if (foreignBlock_) SkCall(MatSeqAIJGetArray(foreignBlock_, &foreign));
}

WritableRows::~WritableRows() {
  static_cast<void>(MatSeqAIJRestoreArray(ownBlock_, &own));
  if (foreignBlock_) static_cast<void>(MatSeqAIJRestoreArray(foreignBlock_, &foreign));
}

} // namespace splitkit
