#!/bin/bash
# A Ray cluster for one study, inside one SLURM allocation. This script has NOT been run on a SLURM cluster.
#
#   sbatch examples/cluster/slurm.sh study.toml /scratch/$USER/study.zarr
#
# Activate an environment with housecarlo first; every node must see it. If time runs out, the
# finished runs are saved, and the same command resumes.
#SBATCH --job-name=housecarlo
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=12:00:00
#SBATCH --signal=B:TERM@120
set -euo pipefail
study=$1 store=$2

export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN HOUSECARLO_CACHE=${TMPDIR:-/tmp}/housecarlo-$USER

head=$(hostname --ip-address | awk '{print $1}')
ray start --head --node-ip-address="$head" --port=6379 --include-dashboard=false \
    --num-cpus=$((SLURM_CPUS_ON_NODE - 1))  # one core is the driver's
if ((SLURM_JOB_NUM_NODES > 1)); then
    others=$((SLURM_JOB_NUM_NODES - 1))
    srun --nodes=$others --ntasks=$others --cpus-per-task="$SLURM_CPUS_ON_NODE" --exclude="$SLURMD_NODENAME" \
        ray start --address="$head:6379" --num-cpus="$SLURM_CPUS_ON_NODE" --block &
fi

# Nodes are used as they join. With exec, SLURM's warning signal reaches housecarlo; SLURM ends Ray afterwards.
exec housecarlo run "$study" --address "$head:6379" --out "$store"
