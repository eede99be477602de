// The two ways to apply a matrix.
#pragma once

namespace splitkit {

/// The transpose is plain, without conjugation, as everywhere in PETSc.
enum class Op { plain, transposed };

} // namespace splitkit
