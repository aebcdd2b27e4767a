#!/bin/bash
#SBATCH --job-name=ldlcare-scaling
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=64
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=04:00:00
#SBATCH --output=scaling-%j.out

# Strong and weak scaling on the rail. From the top folder, with the modules of the build loaded:
#
#   sbatch [--nodes=N --ntasks-per-node=T] run_scripts/scaling.slurm [OPTION of ldlcare solve...]
#
# Strong: level STRONG_LEVEL on 1, 2, 4, … ranks. Weak: level WEAK_LEVEL on 1 rank, then one more level, which is
# four times the unknowns, for four times the ranks. RESULTS gets times.csv and each run's output with its
# -log_view; it must be on a file system that all nodes share. LAUNCHER may be, say, "srun --mpi=pmix" or mpirun.
set -euo pipefail

ldlcare=${LDLCARE:-$PWD/build/ldlcare}
results=${RESULTS:-$PWD/scaling-${SLURM_JOB_ID:-local}}
all_ranks=${SLURM_NTASKS:-$(nproc)}
all_nodes=${SLURM_JOB_NUM_NODES:-1}
read -ra launcher <<<"${LAUNCHER:-srun}"
options=("$@")
failures=0
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

# launch RANKS COMMAND...
launch() {
  local placement=() per_node=$(((all_ranks + all_nodes - 1) / all_nodes))
  # Left to itself, srun spreads a few ranks over all nodes, and lets the others wait for one that has failed.
  [[ ${launcher[0]##*/} != srun ]] || placement=(-N $((($1 + per_node - 1) / per_node)) --kill-on-bad-exit=1)
  "${launcher[@]}" "${placement[@]}" -n "$@"
}

# measure STUDY LEVEL RANKS
measure() {
  local name=$results/$1-level$2-ranks$3 status=0 start
  start=$(date +%s%3N)
  launch "$3" "$ldlcare" solve -model rail -size "$2" -equation lqr -output "$name.h5" -log_view \
    "${options[@]}" >"$name.log" 2>&1 || status=$?
  local milliseconds=$(($(date +%s%3N) - start))
  printf '%s,%d,%d,%d.%03d,%d\n' "$@" $((milliseconds / 1000)) $((milliseconds % 1000)) "$status" |
    tee -a "$results/times.csv"
  rm -f "$name.h5" "$name.xmf" "$name".*.h5
  ((status == 0)) || failures=$((failures + 1))
}

mkdir -p "$results"
echo "study,level,ranks,seconds,status" | tee "$results/times.csv"
for ((ranks = 1; ranks <= all_ranks; ranks *= 2)); do
  measure strong "${STRONG_LEVEL:-7}" "$ranks"
done
for ((ranks = 1, level = ${WEAK_LEVEL:-5}; ranks <= all_ranks; ranks *= 4, level++)); do
  measure weak "$level" "$ranks"
done
((failures == 0))
