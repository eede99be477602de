#!/usr/bin/env bash
# Installs the Python package and the command with Debian's pip and no network, and tests them with the source and its
# build deleted: from a folder for the real PETSc, and from a Git URL in an isolated build for the complex one.
set -euo pipefail
repository=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH SLEPC_DIR

# check FLAVOUR PIP_ARGUMENTS...
check() {
  export PETSC_DIR=/usr/lib/petscdir/petsc-$1
  /usr/bin/python3 -m venv --system-site-packages --without-pip "$1"
  "$1/bin/python" -m pip install --no-index --no-cache-dir "${@:2}"
  rm -rf clone
  "$1/bin/python" "$repository/tests/python/scipy_test.py"
  "$1/bin/splitkit" solve -problem convective3d -m 8
  "$1/bin/splitkit-plot" --help >/dev/null
}

git clone --quiet "$repository" clone
check real --no-build-isolation ./clone
check complex --find-links /usr/share/python-wheels "git+file://$repository"
