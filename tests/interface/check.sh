#!/usr/bin/env bash
# Holds the built interface to the checked-in lists. Entries may be added to those, and never removed.
# Usage: check.sh symbols LIBRARY | options COMMAND | logging COMMAND
set -euo pipefail
export LC_ALL=C
root=$(dirname "$0")/../..
types=(hss btss pss splitting aor pmhss multisplit cyclic line multilevel auxspace frontal coupled splitkit)

symbols() {
  echo "Listed (<) against exported (>):"
  diff "$root/tests/interface/symbols.txt" <(nm -D --defined-only "$1" | awk '{ print $3 }' | sort)
  echo "Listed (<) against declared (>):"
  diff <(grep -vE '(Fortran|Python)$|^PetscDL' "$root/tests/interface/symbols.txt") \
    <(cat "$root"/include/splitkit/*.h | tr '\n' ' ' | grep -oE 'SPLITKIT_EXTERN PetscErrorCode +\w+' | awk '{ print $3 }' | sort)
  readelf -d "$1" | grep -q 'SONAME.*libsplitkit\.so\.0'
}

# Each type's options are the lines under its heading. Some types cannot solve with options alone, which does no harm.
options() {
  echo "In docs/options.md (<) against -help (>):"
  diff <(grep -oE '^\| `-(pc|ksp)_\w+' "$root/docs/options.md" | cut -c4- | sort) <(
    for type in "${types[@]}"; do
      solver=stationary-residual
      [[ $type != multisplit ]] || solver=refinement
      "$1" solve -problem cd2d-centered -m 4 -ksp_type "$solver" -pc_type "$type" -help 2>/dev/null || true
    done | awk '/^ *SplitKit .* options$/ { ours = 1; next } !/^ +-/ { ours = 0 } ours { sub(/:$/, "", $1); print $1 }' |
      grep -E '^-(pc|ksp)_' | sort -u
  )
}

logging() {
  local output
  while read -r type problem event; do
    output=$("$1" solve -problem "$problem" -m 6 -pc_type "$type" -log_view -citations)
    awk -v event="$event" '$1 == event && $6 > 0 { found = 1 } END { exit !found }' <<<"$output" ||
      { echo "$type logs no flops under $event"; exit 1; }
    sed -n '/^@/p' <<<"$output" | grep -qviE 'petsc|slepc' || { echo "$type cites no paper"; exit 1; }
  done <<LIST
hss cd2d-centered SplitKitCheby
btss cd2d-centered SplitKitTriSolve
aor cd2d-centered SplitKitCheby
pmhss complex-shifted SplitKitCheby
multisplit cd2d-centered SplitKitTriSolve
cyclic cd2d-centered SplitKitTriSolve
multilevel cd2d-centered SplitKitFactor
frontal cd2d-centered SplitKitFactor
LIST
}

"$@"
