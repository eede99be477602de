#!/usr/bin/env bash
# Loads the library into programs that were not built for it. Usage: load.sh CASE LIBRARY ARGUMENTS...
set -euo pipefail
here=$(dirname "$0")
case=$1 library=$2
shift 2
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

skip() { echo "Skipped: $1"; exit 77; }
expect() { grep -qE -- "$1" <<<"$output" || { printf 'No "%s" in:\n%s\n' "$1" "$output"; exit 1; }; }
reject() { ! grep -qE -- "$1" <<<"$output" || { printf '"%s" in:\n%s\n' "$1" "$output"; exit 1; }; }

# compile COMPILER PETSC_PREFIX SOURCE
compile() {
  local flags
  read -ra flags < <(PKG_CONFIG_PATH=$2/lib/pkgconfig pkg-config --cflags --libs PETSc)
  "$1" "$3" -o "$scratch/program" "${flags[@]}" -lm -Wl,-rpath,"$2/lib"
}

# For the second difference on 20 points, the bound is attained: (1 - tan(pi/42)) / (1 + tan(pi/42)) = 0.860570.
radius() {
  output=$("$@" -dll_append "$library" -pc_type hss -pc_hss_alpha_type bound -pc_view_spectral_radius -malloc_dump \
    -version)
  expect '^spectral radius = 0\.8605[67]'
  reject 'bytes'
}

petsc4py() {
  # Debian's Python finds the petsc4py of the default PETSc unless PETSC_DIR names another.
  export PETSC_DIR=$1 PYTHONPATH=$1/lib/python3/dist-packages:$1/lib
  for python in /usr/bin/python3 python3; do
    if "$python" -c 'import numpy, petsc4py' 2>/dev/null; then
      "$python" "$here/programs/petsc4py_test.py" "$library"
      return
    fi
  done
  skip "this PETSc has no petsc4py"
}

# compile_tutorial PETSC_PREFIX PATH COMPILER
compile_tutorial() {
  local prefix=$1 source version
  version=$(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --modversion PETSc | cut -d. -f1,2)
  for root in "$prefix/share/petsc/examples" "$prefix/.." "/usr/share/petsc/$version/share/petsc/examples"; do
    source=$root/src/$2.c
    [[ -f $source ]] && break
  done
  [[ -f $source ]] || skip "PETSc's tutorials are not installed"
  compile "$3" "$prefix" "$source"
}

tutorial() {
  compile_tutorial "$@"
  output=$("${@:4}" "$scratch/program" -dll_append "$library" -pc_type hss -m 40 -n 40 -da_refine 2 \
    -ksp_converged_reason -snes_converged_reason -ksp_view)
  expect 'type: hss'
  expect 'Linear solve converged'
  expect 'Norm of error 0\.0|Norm of error [0-9.]+e-|Nonlinear solve converged due to CONVERGED_FNORM'
  reject 'did not converge'
}

# The one line, with the options that follow the launcher.
one_line() {
  compile_tutorial "$@"
  output=$("${@:4:3}" "$scratch/program" -dll_append "$library" -ksp_type refinement -pc_type splitkit "${@:7}" \
    -ksp_converged_reason -snes_converged_reason -ksp_view)
  expect 'type: splitkit'
  expect 'Linear solve converged'
  reject 'did not converge'
}

refusal() {
  local other=/usr/lib/petscdir/petsc-complex
  grep -qs 'define PETSC_USE_COMPLEX' "$1/include/petscconf.h" && other=/usr/lib/petscdir/petsc-real
  [[ $1 == /usr/lib/petscdir/* && -d $other/lib ]] || skip "it needs Debian's real and complex PETSc"
  compile "$2" "$other" "$here/programs/plain.c"
  if output=$("$scratch/program" -dll_append "$library" -pc_type hss 2>&1); then exit 1; fi
  expect 'SplitKit was built for PETSc .* but this program runs PETSc'
}

"$case" "$@"
