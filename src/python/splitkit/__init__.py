"""Matrix splitting methods for PETSc. Importing this package adds their KSP and PC types to petsc4py."""
from ._diagnosis import AORGuarantee, Diagnosis, Parts, analyze
from ._direct import Factorization, factorized, splu, spsolve
from ._library import VERSION, library_path
from ._queries import failure_cause, method, spectral_radius
from ._solver import Result, SolveError, Solver, preconditioner, solve

__version__ = VERSION
__all__ = ["AORGuarantee", "Diagnosis", "Factorization", "Parts", "Result", "SolveError", "Solver", "analyze",
           "factorized", "failure_cause", "library_path", "method", "preconditioner", "solve", "spectral_radius",
           "splu", "spsolve"]
