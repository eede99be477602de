#include "support/registration.hpp"

#include "plugin/flavour.hpp"
#include "support/error.hpp"
#include "support/interruption.hpp"

#include <splitkit/core.h>

#include <utility>

PetscErrorCode SplitKitRegister(void) {
  return splitkit::guarded([] {
    splitkit::requireMatchingPetsc();
    splitkit::Registration::registerAll();
  });
}

/// SplitKitRegister() of the Fortran module.
SPLITKIT_EXTERN void SplitKitRegisterFortran(int *code) { *code = SplitKitRegister(); }

/// For Ctrl-C in the Python package. Any thread may call it.
SPLITKIT_EXTERN PetscErrorCode SplitKitSetInterruptedPython(int interrupted) {
  splitkit::isInterrupted = interrupted != 0;
  return PETSC_SUCCESS;
}

/// What -dll_append calls in a file named libsplitkit.so.
SPLITKIT_EXTERN PetscErrorCode PetscDLLibraryRegister_splitkit(void) { return SplitKitRegister(); }
