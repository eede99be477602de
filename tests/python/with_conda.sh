#!/usr/bin/env bash
# Installs the package as the manual says, into an environment with conda-forge's newest DOLFINx and PETSc, and runs its
# tests and the guide to FEniCSx there. Usage: with_conda.sh [ENVIRONMENT_TO_KEEP]
set -euo pipefail
repository=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
if ! conda=$(command -v micromamba || command -v mamba || command -v conda); then
  echo "Skipped: there is no micromamba, mamba or conda."
  exit 0
fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
prefix=${1:-$scratch/environment}
unset PYTHONPATH PETSC_DIR PETSC_ARCH SLEPC_DIR

read -ra documented < <(sed -n 's/^ *conda install -c conda-forge \(.*\) &&$/\1/p' "$repository/docs/install.md" | tr -d "'")
[[ -d $prefix ]] || "$conda" create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge \
  "${documented[@]}" fenics-dolfinx python-gmsh matplotlib-base scipy
inside() { "$conda" run --prefix "$prefix" "$@"; }

git clone --quiet "$repository" "$scratch/clone"
inside python -m pip install --no-build-isolation --no-cache-dir "$scratch/clone"
rm -rf "$scratch/clone"
cd "$scratch"
inside mpiexec -n 2 splitkit solve -problem convective3d -m 8
for name in scipy direct process; do inside python "$repository/tests/python/${name}_test.py"; done
inside mpiexec -n 2 python "$repository/tests/python/distributed_test.py"
for guide in linear_problem obstacle eddy_currents; do
  inside python "$repository/tests/guides/guides_test.py" "$guide"
done
