// The differences between the public interfaces of PETSc 3.18 and 3.26 that SplitKit meets.
#pragma once

#include <petscksp.h>
#include <petscsf.h>

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

namespace splitkit::compat {

#if PETSC_VERSION_LT(3, 23, 0)
using OptionItems = PetscOptionItems *;
#else
using OptionItems = PetscOptionItems;
#endif

inline PetscErrorCode localFailedReason(PC pc, PCFailedReason *reason) {
#if PETSC_VERSION_LT(3, 22, 0)
  return PCGetFailedReasonRank(pc, reason);
#else
  return PCGetFailedReason(pc, reason);
#endif
}

/// The viewer that an option asks for, or null. Release it with releaseOptionViewer().
inline PetscErrorCode optionViewer(MPI_Comm comm, PetscOptions options, const char *prefix, const char *name,
                                   PetscViewer *viewer, PetscViewerFormat *format) {
  PetscBool given = PETSC_FALSE;
  *viewer = nullptr;
#if PETSC_VERSION_LT(3, 22, 0)
  return PetscOptionsGetViewer(comm, options, prefix, name, viewer, format, &given);
#else
  return PetscOptionsCreateViewer(comm, options, prefix, name, viewer, format, &given);
#endif
}

inline PetscErrorCode releaseOptionViewer(PetscViewer *viewer) {
#if PETSC_VERSION_GE(3, 21, 0) && PETSC_VERSION_LT(3, 22, 0)
  return PetscOptionsRestoreViewer(viewer);
#else
  return PetscViewerDestroy(viewer);
#endif
}

inline PetscErrorCode restoreSubViewer(PetscViewer viewer, MPI_Comm comm, PetscViewer *subViewer) {
  const PetscErrorCode code = PetscViewerRestoreSubViewer(viewer, comm, subViewer);
#if PETSC_VERSION_LT(3, 21, 0)
  if (code == PETSC_SUCCESS) return PetscViewerFlush(viewer);
#endif
  return code;
}

inline PetscErrorCode nestInside([[maybe_unused]] PC outer, [[maybe_unused]] KSP inner) {
#if PETSC_VERSION_LT(3, 20, 0)
  return PETSC_SUCCESS;
#else
  PetscInt level = 0;
  const PetscErrorCode code = PCGetKSPNestLevel(outer, &level);
  return code == PETSC_SUCCESS ? KSPSetNestLevel(inner, level) : code;
#endif
}

/// Converts a callback for MatShellSetOperation().
template <class Function>
auto shellOperation(Function *function) {
  return reinterpret_cast<void (*)()>(function);
}

/// Makes a container own a C++ object.
template <class T>
PetscErrorCode deleteWithContainer(PetscContainer container) {
#if PETSC_VERSION_LT(3, 23, 0)
  return PetscContainerSetUserDestroy(container, [](void *object) -> PetscErrorCode {
    delete static_cast<T *>(object);
    return PETSC_SUCCESS;
  });
#else
  return PetscContainerSetCtxDestroy(container, [](auto address) -> PetscErrorCode {
    delete *reinterpret_cast<T **>(address);
    return PETSC_SUCCESS;
  });
#endif
}

} // namespace splitkit::compat
