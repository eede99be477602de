"""Questions to any solver of petsc4py."""
from __future__ import annotations

import ctypes

from ._library import PETSc, call, text_from
from ._messages import speaking_python
from ._threads import exclusive


def _checked(ksp: PETSc.KSP) -> PETSc.KSP:
    if not isinstance(ksp, PETSc.KSP):
        raise TypeError(f"Expected a petsc4py KSP, not {type(ksp).__name__}. That of a Solver is its attribute ksp.")
    if not ksp.handle:
        raise ValueError("The KSP has not been created, or has been destroyed.")
    return ksp


@exclusive()
def method(ksp: PETSc.KSP) -> str | None:
    """The type of the preconditioner in use, which for the type splitkit is its choice. None before it has one."""
    pc = _checked(ksp).getPC()
    name: str | None = pc.getType()
    return text_from("PCSplitKitGetChoice", pc) if name == "splitkit" else name


@exclusive()
def failure_cause(ksp: PETSc.KSP) -> str | None:
    """Why the last solve failed and what to try, or None if it did not fail. Collective."""
    return text_from("SplitKitGetFailureCause", _checked(ksp))


@exclusive()
@speaking_python()
def spectral_radius(ksp: PETSc.KSP) -> float:
    """The spectral radius of I - BA for the solver's preconditioner B, or NaN if not established. Collective."""
    preconditioner, radius = _checked(ksp).getPC(), ctypes.c_double()
    call("SplitKitSpectralRadius", preconditioner, ctypes.byref(radius), None, None)
    return radius.value
