#!/bin/bash
# Runs one job over the whole allocation, and requeues it if it is stopped. `submit` submits this.
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
if (($# < 5)); then
  echo "submit this with: submit JOB OUT.h5 [sbatch options]" >&2
  exit 2
fi
# Slurm runs a copy of this script, so it is told where the others are.
scripts=$1 STRIKELIMIT_SITE=$2 binary=$3 job=$4 output=$5
shift 5

warned=false
launcher=
# shellcheck disable=SC2317 # the trap calls it
warn() {
  warned=true
  [[ -z $launcher ]] || kill -USR1 "$launcher" 2>/dev/null || true
}
trap warn USR1 TERM

# shellcheck source=slurm/common.sh
source "$scripts/common.sh"
# submit refuses these too, but sbatch has more ways to ask for them than it can see.
[[ -z ${SLURM_ARRAY_TASK_ID:-} ]] || refuse_array
((${SLURM_HET_SIZE:-1} == 1)) || refuse_heterogeneous
load_site "$scripts"
# After sbatch --export=NONE, srun would keep from the ranks what the modules have just set.
export SLURM_EXPORT_ENV=ALL SRUN_EXPORT_ENV=ALL

# Adds up one of Slurm's lists of counts by node, such as 64(x3),32.
total() {
  local parts part sum=0
  IFS=, read -ra parts <<<"$1"
  for part in "${parts[@]}"; do
    [[ $part =~ ^([0-9]+)(\(x([0-9]+)\))?$ ]] || continue
    sum=$((sum + BASH_REMATCH[1] * ${BASH_REMATCH[3]:-1}))
  done
  echo "$sum"
}

threads=${SLURM_CPUS_PER_TASK:-1}
# Without --ntasks, Slurm gives only the number of tasks that fit on each node.
ranks=${SLURM_NTASKS:-$(total "${SLURM_TASKS_PER_NODE:-1}")}
cpus=$(total "${SLURM_JOB_CPUS_PER_NODE:-0}")
if ((ranks * threads < cpus)); then
  echo "warning: this run uses $((ranks * threads)) of the job's $cpus CPUs;" \
    "to use them all, raise --ntasks or --cpus-per-task" >&2
fi
case ${LAUNCHER[0]} in
  # From Slurm 22.05 srun does not inherit the CPUs per task. One dead rank must end them all.
  *srun) LAUNCHER+=(--ntasks="$ranks" --cpus-per-task="$threads" --kill-on-bad-exit=1) ;;
  *)
    # Open MPI (4, then 5) would otherwise pin all of a rank's threads to one core.
    export OMPI_MCA_hwloc_base_binding_policy=none PRTE_MCA_hwloc_default_binding_policy=none
    LAUNCHER+=(-n "$ranks")
    ;;
esac

echo "$(date '+%F %T'): job $SLURM_JOB_ID, start $((${SLURM_RESTART_COUNT:-0} + 1)), on $SLURM_JOB_NODELIST"
status=75
if [[ $warned == false ]]; then
  "${LAUNCHER[@]}" "$binary" "$(command_for "$@")" "$job" -o "$output" --threads "$threads" "$@" &
  launcher=$!
  # A signal ends a wait early, and the last one gives the launcher's own status.
  while kill -0 "$launcher" 2>/dev/null; do wait "$launcher" || true; done
  status=0
  wait "$launcher" || status=$?
fi

((status != 0)) || exit 0
# A launcher that is signalled may report the signal in place of the run's 75. Pre-emption signals
# mpirun's daemons and not this script, so only Slurm can say that it happened.
if [[ $status != 75 && $warned == false && $(squeue --noheader --jobs="$SLURM_JOB_ID" --Format=PreemptTime) != *[0-9]* ]]; then
  exit "$status"
fi
if ((${SLURM_RESTART_COUNT:-0} >= MOST_REQUEUES)); then
  echo "requeued $MOST_REQUEUES times already; submit it again to resume" >&2
elif [[ $(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%T) == RUNNING ]]; then
  # A job that has been cancelled is no longer running, and stays cancelled.
  echo "saved; requeueing"
  scontrol requeue "$SLURM_JOB_ID"
fi
exit 75
