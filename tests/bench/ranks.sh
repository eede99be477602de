#!/usr/bin/env bash
# Steps, messages and collective calls on many ranks, as docs/ranks.md explains them. It times nothing, so the ranks may
# outnumber the cores. Usage: [RANKS="1 8"] ranks.sh BUILD_FOLDER SYSTEMS_FOLDER
set -euo pipefail
export OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none
program=$1/bin/splitkit_bench_ranks systems=$2
read -ra launcher <<<"${MPIEXEC:-mpiexec}"

# row NAME RANKS OPTION...
row() {
  printf '| %s ' "$1"
  "${launcher[@]}" -n "$2" "$program" -ksp_type refinement -ksp_rtol 1e-8 "${@:3}"
}

echo "| System | Type | Ranks | Neighbours | Steps | Messages | kB | Collectives of all | Of fewer | In the set-up | Gathers |"
echo "|---|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|"
for case in {heat3d,supg3d,beam3d,bubbles3d}:multilevel {mantle3d,reservoir3d}:coupled; do
  name=${case%:*}
  [[ -f $systems/$name.r ]] || "$(dirname "$0")/systems/make.py" "$systems" "$name" >/dev/null
  for ranks in ${RANKS:-1 8 32 64}; do
    row "$name" "$ranks" -bench_system "$systems/$name.r" -pc_type "${case#*:}"
  done
  row "$name" 32 -bench_system "$systems/$name.r" -pc_type splitkit
done
for ranks in ${RANKS:-1 8 32 64}; do
  side=$(awk "BEGIN { print int(sqrt(8192 * $ranks)) }")
  row "diffusive2d, 8,192 rows a rank" "$ranks" -problem diffusive2d -m "$side" -pc_type multilevel
done
for type in hss multisplit cyclic; do
  for ranks in ${RANKS:-1 8 32 64}; do
    row convective3d "$ranks" -problem convective3d -pc_type $type
  done
done
