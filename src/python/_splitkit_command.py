"""The commands that pip installs. They lie outside the package, whose import would start MPI too early."""
import importlib.util
import os
import runpy
import signal
import sys
from pathlib import Path


def _program(name: str) -> str:
    package = importlib.util.find_spec("splitkit")
    if not package or not package.origin:
        sys.exit("The package splitkit is missing: install it again.")
    return str(Path(package.origin).parent / "bin" / name)


def command() -> None:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the program would inherit that.
    os.execv(_program("splitkit"), ["splitkit", *sys.argv[1:]])


def plot() -> None:
    runpy.run_path(_program("splitkit-plot"), run_name="__main__")
