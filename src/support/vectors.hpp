// Making vectors, and scoped access to their local entries.
#pragma once

#include "support/owned.hpp"

namespace splitkit {

enum class Access { read, write, update };

/// The local entries of a Vec, restored at the end of the scope.
template <Access access>
class Entries {
public:
  using Scalar = std::conditional_t<access == Access::read, const PetscScalar, PetscScalar>;

  explicit Entries(Vec vector) : vector_(vector), size_(query(VecGetLocalSize, vector)) {
    if constexpr (access == Access::read)
      SkCall(VecGetArrayRead(vector, &data_));
    else if constexpr (access == Access::write)
      SkCall(VecGetArrayWrite(vector, &data_));
    else
      SkCall(VecGetArray(vector, &data_));
  }
  ~Entries() {
    if constexpr (access == Access::read)
      static_cast<void>(VecRestoreArrayRead(vector_, &data_));
    else if constexpr (access == Access::write)
      static_cast<void>(VecRestoreArrayWrite(vector_, &data_));
    else
      static_cast<void>(VecRestoreArray(vector_, &data_));
  }
  Entries(const Entries &) = delete;
  Entries &operator=(const Entries &) = delete;

  Scalar &operator[](PetscInt index) const { return data_[index]; }
  Scalar *data() const { return data_; }
  Scalar *begin() const { return data_; }
  Scalar *end() const { return data_ + size_; }
  PetscInt size() const { return size_; }

private:
  Vec vector_;
  Scalar *data_ = nullptr;
  PetscInt size_;
};

using ReadEntries = Entries<Access::read>;
using WriteEntries = Entries<Access::write>;
using UpdateEntries = Entries<Access::update>;

/// A real build drops the imaginary part.
inline PetscScalar scalarFrom(PetscReal real, [[maybe_unused]] PetscReal imaginary) {
#if defined(PETSC_USE_COMPLEX)
  return PetscCMPLX(real, imaginary);
#else
  return real;
#endif
}

inline Owned<Vec> vectorLike(Vec model) {
  Owned<Vec> vector;
  SkCall(VecDuplicate(model, vector.out()));
  return vector;
}

/// A vector that the matrix can multiply.
inline Owned<Vec> vectorFor(Mat matrix) {
  Owned<Vec> vector;
  SkCall(MatCreateVecs(matrix, vector.out(), nullptr));
  return vector;
}

/// A work vector that is made on first use.
inline Vec workLike(Owned<Vec> &work, Vec model) {
  if (!work) work = vectorLike(model);
  return work;
}

inline PetscReal normOf(Vec vector, NormType type = NORM_2) { return query(VecNorm, vector, type); }

/// A vector of the standard type with the same layout, as a VECNEST needs before it meets an AIJ matrix.
Owned<Vec> plainVectorLike(Vec model);

/// VecCopy() between vectors of any two types.
void copyEntries(Vec from, Vec to);

/// Entries uniform on [0, 1), in both parts if complex, that depend on the seed and the global index but not on the
/// number of ranks.
void fillSeeded(Vec vector, unsigned seed);

} // namespace splitkit
