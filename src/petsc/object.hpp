// The count by which PETSc notices that an object has changed.
#pragma once

#include "support/owned.hpp"

namespace splitkit {

/// Tells one state of one object from all others.
struct Version {
  PetscObjectId id = -1;
  PetscObjectState state = -1;

  static Version of(PetscObject object);
  template <class Handle>
  static Version of(const Handle &handle) {
    return of(asObject(handle));
  }
  bool operator==(const Version &other) const { return id == other.id && state == other.state; }
  bool operator!=(const Version &other) const { return !(*this == other); }
};

/// For entries that were written behind PETSc's back.
void markChanged(Mat matrix);

/// The matrix does not count as changed by what is done to it while the result lives.
[[nodiscard]] ScopedValue<PetscObjectState> keepVersion(Mat matrix);

/// Marks a vector so that the next norm tells every rank of a failure. Collective.
void flagWithInfinity(Vec vector, bool failed = true);

} // namespace splitkit
