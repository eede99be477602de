"""Lets pip build the library and the command with CMake, for the PETSc that petsc4py uses.

CMAKE_ARGS adds arguments for CMake.
"""
from __future__ import annotations

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).absolute().parent
BUILD = Path("build", "pip")


def configuration(package: str) -> dict[str, str]:
    """What petsc4py or slepc4py was built with, or nothing if it is not installed."""
    # An isolated build hides the user's packages through these two variables.
    unhidden = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PYTHONNOUSERSITE")}
    program = f"import json, {package}; print(json.dumps({package}.get_config()))"
    for environment in (dict(os.environ), unhidden):
        done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
        if done.returncode == 0:
            return dict(json.loads(done.stdout.splitlines()[-1]))
    return {}


def slepc_for(petsc: str) -> str:
    """Empty if SLEPc is left to pkg-config, which also looks in PETSc's own folder."""
    if os.environ.get("SLEPC_DIR"):
        return os.environ["SLEPC_DIR"]
    debian_twin = petsc.replace("petsc", "slepc")
    if petsc.startswith("/usr/lib/petscdir/"):
        if not Path(debian_twin, "lib", "pkgconfig").is_dir():
            sys.exit(f"There is no SLEPc in {debian_twin}. Install libslepc-real-dev or libslepc-complex-dev.")
        return debian_twin
    return configuration("slepc4py").get("SLEPC_DIR", "")


def petsc_environment() -> dict[str, str]:
    petsc = configuration("petsc4py")
    if not petsc:
        sys.exit(f"SplitKit is built for the PETSc of petsc4py, which {sys.executable} cannot import. Install petsc4py "
                 "first. If it is found through PYTHONPATH, give pip --no-build-isolation.")
    # One petsc4py can serve several builds of PETSc: the one that the environment names, or else the first.
    arches, wanted = petsc.get("PETSC_ARCH", "").split(os.pathsep), os.environ.get("PETSC_ARCH", "")
    return {"PETSC_DIR": petsc["PETSC_DIR"], "PETSC_ARCH": wanted if wanted in arches else arches[0],
            "SLEPC_DIR": slepc_for(petsc["PETSC_DIR"])}


class BuildWithCMake(build_ext):  # type: ignore[misc]
    def run(self) -> None:
        if not shutil.which("cmake"):
            sys.exit("Building SplitKit needs CMake, which is not on the PATH.")
        environment = {"CMAKE_BUILD_PARALLEL_LEVEL": str(os.cpu_count() or 1), **os.environ, **petsc_environment()}
        configure = ["bash", "scripts/configure.sh", str(BUILD), "-DBUILD_TESTING=OFF", "-DCMAKE_UNITY_BUILD=ON",
                     "-DCMAKE_BUILD_WITH_INSTALL_RPATH=ON", "-DCMAKE_INSTALL_LIBDIR=lib"]
        subprocess.run(configure + shlex.split(os.environ.get("CMAKE_ARGS", "")), env=environment, check=True)
        subprocess.run(["cmake", "--build", str(BUILD), "--target", "splitkit_command"], env=environment, check=True)
        package = ROOT / "src/python/splitkit" if self.inplace else Path(self.build_lib, "splitkit")
        # A wheel holds no links, so the command gets a copy of the library where it looks for it.
        for name in ("bin/splitkit", "bin/splitkit-plot", "lib/libsplitkit.so.0"):
            (package / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(BUILD / name, package / name)
        for name in ("libsplitkit.so", "petsc.txt", "version.txt"):
            shutil.copy(BUILD / "python/splitkit" / name, package)


setup(version=re.findall(r"project\(SplitKit VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0],
      ext_modules=[Extension("splitkit.libsplitkit", sources=[])], cmdclass={"build_ext": BuildWithCMake},
      options={"build": {"build_base": str(BUILD / "setuptools")}})
