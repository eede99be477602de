#!/usr/bin/env bash
# Checks the format of all code, and lints it. Usage: lint.sh BUILD_FOLDER JOBS
set -euo pipefail
cd "$(dirname "$0")/.."
build=$1
jobs=$2
files() { find .ci include scripts setup.py src tests tutorials -type f -regextype posix-extended -regex "$1" | sort; }

files '.*\.(c|h|cpp|hpp)' | xargs clang-format-22 --dry-run --Werror
files '.*\.sh|\.ci/run' | xargs shellcheck
files '.*\.py' | xargs flake8 --max-line-length 120
files '.*\.py' | grep -vE '_test\.py$' | xargs mypy --strict --ignore-missing-imports --cache-dir "$build/mypy"
run-clang-tidy-22 -p "$build" -j "$jobs" -quiet >"$build/clang-tidy.log" 2>&1 || {
  grep -E -A3 'error:|warning:' "$build/clang-tidy.log"
  exit 1
}
echo "Lint is clean."
