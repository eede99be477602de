"""What PETSc and the library have to say, on Python's streams and in Python's words."""
from __future__ import annotations

import ctypes
import re
import sys
from contextlib import contextmanager
from typing import Iterator

from ._library import PETSc, call, pointer_variable
from ._threads import call_back

_PYTHON_WORDS = (
    (r"-ksp_(rtol|atol)\b", r"\1"),
    (r"-ksp_max_it\b", "maxiter"),
    (r"`splitkit analyze`", "splitkit.analyze(A)"),
    (r"\b(?:PCSplitKit|PCHYPRE)SetDiscreteGradient\(\)", "the argument gradient"),
    (r"\bPCSetCoordinates\(\)", "the argument coordinates"),
    (r"\bMatSetNearNullSpace\(\)", "the argument near_nullspace"),
    (r" after the PC has got its type", ""),
    (r"\b[Cc]all (?=the argument)", "give "),
    (r"call PCPSSSetSkewPart\(\), or use", "Python cannot give one, so use"),
    (r"call PCSplittingSetMatrices\(\)", "give M as the argument P under -pc_type lu"),
    (r"call PCBTSSSetBlockIS\(\)", "give the sizes of the blocks with -pc_btss_blocks"),
    (r"the last argument of KSPSetOperators\(\)", "the argument P"),
    (r"MatAssemblyBegin\(\) and MatAssemblyEnd\(\)", "its assemble()"),
    (r"\bMatSet(\w+)\(\)", r"petsc4py's Mat.set\1()"),
    (r"\bKSP(?:Mat)?Solve(?:Transpose)?\(\)", "solve()"),
)


def in_python_words(text: str) -> str:
    for pattern, words in _PYTHON_WORDS:
        text = re.sub(pattern, words, text)
    return text


class RejectedError(PETSc.Error, ValueError):  # type: ignore[misc]
    """An error of PETSc, with its message alone. The stack of C functions is in `details`."""

    def __init__(self, ierr: int, details: str = "") -> None:
        super().__init__(ierr)
        self.details = details

    def __str__(self) -> str:
        lines = [re.sub(r"^\[\d+\] ", "", line) for line in self.details.splitlines()[1:]]
        return in_python_words(": ".join(line for line in lines if not re.search(r"\(\) at .*:\d+$", line))
                               or self.details)


_PRINTER, _STDOUT, _STDERR = map(pointer_variable, ("PetscVFPrintf", "PETSC_STDOUT", "PETSC_STDERR"))
# A va_list is passed as one word.
_Printer = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)
_print_to_file = _Printer(_PRINTER.value or 0)
_line = ctypes.create_string_buffer(1 << 16)


def _print(file: int, pattern: int, values: int) -> int:
    if file not in (_STDOUT.value, _STDERR.value):
        return int(_print_to_file(file, pattern, values))
    call("PetscVSNPrintf", _line, ctypes.c_size_t(len(_line)), ctypes.c_void_p(pattern), None, ctypes.c_void_p(values))
    text, stream = _line.value.decode(errors="replace"), sys.stdout if file == _STDOUT.value else sys.stderr
    call_back(lambda: print(text, end="", file=stream, flush=text.endswith("\n")))
    return 0


_print_in_python = _Printer(_print)


@contextmanager
def speaking_python() -> Iterator[None]:
    """Monitors and viewers write to sys.stdout, which a notebook shows, and errors leave out C's stack."""
    before, _PRINTER.value = _PRINTER.value, ctypes.cast(_print_in_python, ctypes.c_void_p).value
    try:
        yield
    except RejectedError:
        raise
    except PETSc.Error as error:
        raise RejectedError(error.ierr, str(error)) from None
    finally:
        _PRINTER.value = before
