"""Starts PETSc, loads the C library into it, and calls its functions."""
from __future__ import annotations

import ctypes
import signal
import sys
from pathlib import Path
from typing import Any

import petsc4py


def _start_petsc() -> None:
    """PETSc and MPI take over signals, which would turn a broken pipe into an abort. Python gets them back."""
    sigaction = ctypes.CDLL(None).sigaction
    actions = {number: ctypes.create_string_buffer(512) for number in range(1, signal.NSIG)}  # room for any system's
    actions = {number: action for number, action in actions.items() if sigaction(number, None, action) == 0}
    # Only the first initialisation counts, and importing PETSc without this one would hide the command line from it.
    petsc4py.init(sys.argv)
    for number, action in actions.items():
        sigaction(number, action, None)


_WAS_STARTED = "petsc4py.PETSc" in sys.modules
_start_petsc()
from petsc4py import PETSc as PETSc  # noqa: E402

# Newer releases of PETSc would warn at the end of every argument that was meant for the program.
if not _WAS_STARTED and not PETSc.Options().hasName("options_left"):
    PETSc.Options().setValue("options_left", False)

_HERE = Path(__file__).absolute().parent


def library_path() -> str:
    """The full path of libsplitkit.so, as -dll_append wants it."""
    return str(_HERE / "libsplitkit.so")


def _wrong_petsc(detail: str) -> ImportError:
    built_for = (_HERE / "petsc.txt").read_text().strip()
    version = ".".join(map(str, PETSc.Sys.getVersion()))
    return ImportError(
        f"SplitKit was built for {built_for}, but petsc4py runs PETSc {version} in "
        f"{petsc4py.get_config()['PETSC_DIR']}, with {PETSc.ScalarType.__name__} scalars{detail}. To rebuild it for "
        "that one, run this in SplitKit's source folder:\n"
        f"  {sys.executable} -m pip install --no-build-isolation --no-cache-dir --no-deps --force-reinstall .")


def _load() -> ctypes.CDLL:
    if not Path(library_path()).exists():
        raise ImportError(f"{library_path()} is missing: SplitKit has to be built. Run `pip install .` in its folder.")
    try:
        library = ctypes.PyDLL(library_path())
    except OSError as error:
        raise _wrong_petsc(f" ({error})") from None
    if library.SplitKitRegister():
        raise _wrong_petsc("")
    return library


_LIBRARY = _load()
_LIBRARY_WITHOUT_GIL = ctypes.CDLL(library_path())
VERSION = (_HERE / "version.txt").read_text().strip()


def _function_of_petsc4py(name: str, *types: Any) -> Any:
    """From its interface for C."""
    capsule = ctypes.py_object(PETSc.__pyx_capi__[name])
    signature = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi))
    return ctypes.PYFUNCTYPE(*types)(address(capsule, signature(capsule)))


# In newer releases, a PETSc.Error that is made in Python lacks the message.
_raise_error = _function_of_petsc4py("PyPetscError_Set", ctypes.c_int, ctypes.c_int)


def call(function: str, *arguments: Any, release_gil: bool = False) -> None:
    """Calls a function of SplitKit or of PETSc. Objects of petsc4py are passed as their handles."""
    library = _LIBRARY_WITHOUT_GIL if release_gil else _LIBRARY
    try:
        code = getattr(library, function)(*(_handle(a) if isinstance(a, PETSc.Object) else a for a in arguments))
    except SystemError as error:
        if not error.__cause__:
            raise
        # This is how ctypes reports what a Mat or PC of type python has raised. The two must not hold each other.
        raised, error.__cause__, error.__context__ = error.__cause__, None, None
        try:
            raise raised from None
        finally:
            del raised
    if code:
        _raise_error(code)


def pointer_variable(name: str) -> ctypes.c_void_p:
    """A global variable of PETSc."""
    return ctypes.c_void_p.in_dll(_LIBRARY, name)


def _handle(petsc_object: PETSc.Object) -> ctypes.c_void_p:
    if not petsc_object.handle:
        raise ValueError(f"The {type(petsc_object).__name__} has not been created, or has been destroyed.")
    return ctypes.c_void_p(petsc_object.handle)


def text_from(function: str, petsc_object: PETSc.Object) -> str | None:
    """The string that a getter gives, or None for a null pointer."""
    text = ctypes.c_char_p()
    call(function, petsc_object, ctypes.byref(text))
    return None if text.value is None else text.value.decode()
