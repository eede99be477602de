"""An options database for one solver, which neither disturbs the program's other solvers nor follows their options."""
from __future__ import annotations

import ctypes
import re
from typing import Any, Mapping, Union

from ._library import PETSc, call

Options = Union[str, Mapping[str, Any], None]

# What the command line may still ask of every solver, since it does not choose the method.
_SHARED = ("ksp_monitor", "ksp_view", "ksp_converged_reason", "pc_view", "splitkit_isa")


def _as_text(options: Options) -> str:
    """In a dict, names may lack their hyphen, and None stands for no value, as in petsc4py."""
    if isinstance(options, Mapping):
        return " ".join(f"-{str(name).lstrip('-')} {_value_as_text(value)}" for name, value in options.items())
    if not isinstance(options, (str, type(None))):
        raise TypeError(f'options must be a string such as "-pc_type hss", or a dict, not {type(options).__name__}.')
    if options and options.strip() and not options.lstrip().startswith("-"):
        raise ValueError(f'Options start with a hyphen, as in "-pc_type hss", but these are "{options}".')
    return options or ""


def _value_as_text(value: Any) -> str:
    if isinstance(value, (list, tuple)):
        return ",".join(map(str, value))
    text = "" if value is None else str(value)
    return f'"{text}"' if " " in text else text


class PrivateOptions:
    """While it is entered as a context, PETSc reads this database in place of the global one."""

    def __init__(self, defaults: str, options: Options) -> None:
        given = _as_text(options)
        self._given = re.findall(r"(?<!\S)-([A-Za-z]\S*)", given)
        self._handle = ctypes.c_void_p()
        call("PetscOptionsCreate", ctypes.byref(self._handle))
        program = PETSc.Options()
        for name, value in program.getAll().items():
            if name.startswith(_SHARED) and program.hasName(name):
                call("PetscOptionsSetValue", self._handle, f"-{name}".encode(), value.encode() if value else None)
        for text in (defaults, given):
            call("PetscOptionsInsertString", self._handle, text.encode())

    def __enter__(self) -> None:
        call("PetscOptionsPush", self._handle)

    def __exit__(self, *exception: object) -> None:
        call("PetscOptionsPop")

    def close(self) -> None:
        call("PetscOptionsDestroy", ctypes.byref(self._handle))

    def take_unused(self) -> list[str]:
        """The given options that nothing has read. Each is reported once."""
        given, self._given = self._given, []
        return [f"-{name}" for name in given if not self._is_used(name)]

    def _is_used(self, name: str) -> bool:
        used = ctypes.c_int()
        call("PetscOptionsUsed", self._handle, name.encode(), ctypes.byref(used))
        return bool(used.value)
