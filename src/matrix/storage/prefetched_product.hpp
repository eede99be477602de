// PETSc's product with an AIJ matrix, without its waits for memory.
#pragma once

#include "support/op.hpp"
#include "support/owned.hpp"

namespace splitkit {

/// MatMult() or MatMultTranspose() with any matrix. The result is PETSc's to the last bit, so a residual from it is the
/// one that the user would compute. Collective.
void multiplyPrefetching(Mat matrix, Vec x, Vec y, Op op = Op::plain);

} // namespace splitkit
