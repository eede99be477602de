#!/usr/bin/env bash
# Installs from Debian what a task needs and the machine lacks. A PETSc that is already there is always used.
# Usage: install-packages.sh build|test|bench|lint|ci|all
set -euo pipefail
task=$1
wanted=()

has() { command -v "$1" >/dev/null; }
is_installed() { dpkg-query -W -f '${Status}' "$1" 2>/dev/null | grep -q 'ok installed'; }
has_header() { has c++ && c++ -E -x c++ - <<<"#include <$1>" >/dev/null 2>&1; }
want() { for package; do is_installed "$package" || wanted+=("$package"); done; }

install_wanted() {
  ((${#wanted[@]})) || return 0
  if ! has apt-get; then
    echo "Missing, by their Debian names: ${wanted[*]}. Install them and run this again." >&2
    exit 1
  fi
  echo "Installing ${wanted[*]}"
  local as_root=(env DEBIAN_FRONTEND=noninteractive)
  ((EUID == 0)) || as_root=(sudo "${as_root[@]}")
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${wanted[@]}" >/dev/null
  wanted=()
}

debian_extras=(libpetsc-complex-dev libslepc-complex-dev libopenblas-dev)

has c++ || want g++
has cmake || want cmake
has pkg-config || want pkg-config
has_header zlib.h || want zlib1g-dev
install_wanted

if [[ -z ${PETSC_DIR:-} ]]; then
  if ! pkg-config --exists PETSc; then
    echo "No PETSc was found (PETSC_DIR is not set, and pkg-config knows none), so Debian's will be installed."
    want libpetsc-real-dev libslepc-real-dev "${debian_extras[@]}"
  elif [[ -z ${SLEPC_DIR:-} ]] && ! pkg-config --exists slepc && is_installed libpetsc-real-dev; then
    echo "Debian's PETSc is here without SLEPc, which will be installed."
    want libslepc-real-dev
  fi
fi

# It is optional, and a PETSc of the user's own may bring another.
if [[ -z ${PETSC_DIR:-} || $PETSC_DIR == /usr/lib/petsc* ]] && has apt-get; then
  has_header metis.h || want libmetis-dev
fi

if [[ $task != build ]]; then
  has_header gtest/gtest.h || want libgtest-dev
  has python3 || want python3
fi
# FEniCSx compiles its forms as it runs, against Python's headers.
if [[ $task == bench ]] && ! /usr/bin/python3 -c 'import dolfinx, gmsh, scipy' 2>/dev/null; then
  want python3-{dolfinx,dolfinx-real,gmsh,dev,scipy}
fi
if [[ $task == lint || $task == ci ]]; then
  for tool in clang-format-22 clang-tidy-22 flake8 mypy shellcheck; do has $tool || want $tool; done
fi
install_wanted

# What the tests would otherwise skip.
if [[ $task == ci || $task == all ]] && is_installed libpetsc-real-dev; then
  version=$(pkg-config --modversion PETSc | cut -d. -f1,2)
  want "${debian_extras[@]}" "libpetsc$version-dev-examples" python3-{petsc4py{,-real,-complex},scipy,matplotlib}
  [[ $task == ci ]] || want "libpetsc-real$version-dbg" libpetsc64-real-dev libslepc64-real-dev \
    getdp gmsh python3-{dolfinx,dolfinx-real,gmsh,dev,pip,venv,setuptools,setuptools-whl,wheel,wheel-whl}
  install_wanted
fi
