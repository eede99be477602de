"""SplitKitDiagnosis of splitkit/diagnosis.h. The fields here have the order of those there, which gives the layout."""
from __future__ import annotations

import ctypes
import tempfile
from contextlib import closing
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from ._library import PETSc, call
from ._messages import speaking_python
from ._operator import Matrix, Operator
from ._options import PrivateOptions
from ._threads import exclusive

_INT = ctypes.c_int64 if PETSc.IntType().itemsize == 8 else ctypes.c_int32
_BOOL = ctypes.c_bool if PETSc.Sys.getVersion() >= (3, 24) else ctypes.c_int


def _stored(c_type: Any, convert: Any) -> Any:
    return field(metadata={"c_type": c_type, "convert": convert})


def _integer() -> Any:
    return _stored(_INT, int)


def _real() -> Any:
    return _stored(ctypes.c_double, float)


def _flag() -> Any:
    return _stored(_BOOL, bool)


def _choice(*values: object) -> Any:
    return _stored(ctypes.c_int, values.__getitem__)


def _text(length: int) -> Any:
    return _stored(ctypes.c_char * length, bytes.decode)


def _structure(record: Any) -> Any:
    members = [(member.name, member.metadata["c_type"]) for member in fields(record) if member.metadata]
    return type(record.__name__, (ctypes.Structure,), {"_fields_": members})


def _values(record: Any, structure: Any) -> list[Any]:
    return [f.metadata["convert"](getattr(structure, f.name)) for f in fields(record) if f.metadata]


def _nested(record: Any) -> Any:
    return _stored(_structure(record), lambda structure: record(*_values(record, structure)))


@dataclass(frozen=True)
class Parts:
    """The extreme eigenvalues of the Hermitian part H of a matrix, and |S|/|H| for its skew-Hermitian part S."""

    definiteness: str | None = _choice("positive", "negative", "indefinite", None)
    smallest: float = _real()
    largest: float = _real()
    skew_ratio: float = _real()
    converged: bool = _flag()


@dataclass(frozen=True)
class AORGuarantee:
    """Near-optimal parameters of -pc_type aor, and a bound on the spectral radius with them."""

    holds: bool = _flag()
    omega: float = _real()
    gamma: float = _real()
    bound: float = _real()


@dataclass(frozen=True)
class Diagnosis:
    """The findings of `analyze`, which print as a report. None is undecided, and NaN does not apply."""

    order: int = _integer()
    block_size: int = _integer()
    nonzeros: int = _stored(ctypes.c_int64, int)
    zero_diagonals: int = _integer()
    negative_diagonals: int = _integer()
    zero_rows: int = _integer()
    zero_columns: int = _integer()
    dirichlet_rows: int = _integer()
    complex_entries: bool = _flag()
    hermitian: bool = _flag()
    complex_symmetric: bool = _flag()
    real_form: bool = _flag()
    bipartite: bool | None = _choice(False, True, None)
    parts: Parts = _nested(Parts)
    scaled_parts: Parts = _nested(Parts)
    z_matrix: bool = _flag()
    h_matrix: bool | None = _choice(False, True, None)
    jacobi_lower: float = _real()
    jacobi_upper: float = _real()
    hss_holds: bool = _flag()
    hss_scaling: str = _choice("none", "diagonal", "auto")
    hss_alpha: float = _real()
    hss_bound: float = _real()
    aor_hermitian: AORGuarantee = _nested(AORGuarantee)
    aor_skew: AORGuarantee = _nested(AORGuarantee)
    multisplit_holds: bool = _flag()
    multisplit_omega_limit: float = _real()
    pmhss_holds: bool = _flag()
    method: str = _text(16)
    reason: str = _text(256)
    options: str = _text(256)
    report: str = field(default="", repr=False)

    def __str__(self) -> str:
        return self.report


def _report(findings: Any) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report")
        viewer = PETSc.Viewer().createASCII(str(path), comm=PETSc.COMM_SELF)
        try:
            call("SplitKitDiagnosisView", ctypes.byref(findings), viewer)
        finally:
            viewer.destroy()
        return path.read_text(encoding="utf-8").rstrip()


@exclusive()
@speaking_python()
def analyze(A: Matrix) -> Diagnosis:
    """What kind of matrix A is, and which options suit it. It costs as much as many solves. Collective."""
    findings = _structure(Diagnosis)()
    with closing(PrivateOptions("", "")) as options, options, closing(Operator(A)) as operator:
        call("SplitKitDiagnose", operator.mat, ctypes.byref(findings), release_gil=True)
        return Diagnosis(*_values(Diagnosis, findings) + [_report(findings)])
