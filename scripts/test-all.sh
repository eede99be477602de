#!/usr/bin/env bash
# What does not fit CI's time, on Debian's PETSc. Usage: test-all.sh BUILD_FOLDER JOBS [STAGE...]
set -euo pipefail
cd "$(dirname "$0")/.."
build=$1 jobs=$2
shift 2
version=$(pkg-config --modversion PETSc | cut -d. -f1,2)
set -a
# shellcheck source=/dev/null
. scripts/mpi.env
set +a

# suite NAME PETSC_DIR SLEPC_DIR COMPILER_FLAGS [CTest arguments]
suite() {
  PETSC_DIR=$2 SLEPC_DIR=$3 scripts/configure.sh "$build/$1" -DCMAKE_UNITY_BUILD=ON -DCMAKE_BUILD_TYPE=None \
    -DCMAKE_CXX_FLAGS="$4"
  cmake --build "$build/$1" --parallel "$jobs"
  (cd "$build/$1" && ctest --output-on-failure --parallel "$jobs" "${@:5}")
}

tables() { SPLITKIT_FULL_TABLES=1 make test BUILD="$build" JOBS="$jobs"; }

# Only the suites: a sanitised library cannot be loaded into a plain program. MPI itself leaks, and the suites check
# for leaks in their own way.
debug() {
  ASAN_OPTIONS=detect_leaks=0 suite debug /usr/lib/petscdir/petsc"$version"/*-real-debug /usr/lib/slepcdir/slepc-real \
    "-O1 -fsanitize=address,undefined -fno-sanitize-recover=all" --tests-regex '\.np[123]$'
}

indices64() { suite indices64 /usr/lib/petscdir/petsc64-real /usr/lib/slepcdir/slepc64-real -O1; }

fresh_clone() { tests/install/from_fresh_clone.sh "$jobs"; }

pip() { tests/install/with_pip.sh; }

conda() { tests/python/with_conda.sh; }

frameworks() {
  make BUILD="$build" JOBS="$jobs"
  for guide in linear_problem getdp; do
    tests/python/with_package.sh /usr/bin/python3 "$(realpath "$build")/python" /usr/lib/petscdir/petsc-real \
      python3 tests/guides/guides_test.py "$guide"
  done
}

(($#)) || set -- tables debug indices64 fresh_clone pip conda frameworks
for stage; do
  echo "== $stage"
  "$stage"
done
