#!/bin/bash
# A Ray cluster for one study, inside one SLURM allocation. docs/methods/cluster.md says which parts have been run.
#
#   sbatch examples/cluster/slurm.sh study.toml /scratch/$USER/study.zarr
#
# Activate an environment with housecarlo first; every node must see it. If time runs out, the
# finished runs are saved, and the same command resumes. Set HEAD_ADDRESS to choose another network.
#SBATCH --job-name=housecarlo
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --no-kill
#SBATCH --time=12:00:00
#SBATCH --signal=B:TERM@120
set -euo pipefail
study=$1 store=$2

fail() {
    echo "Error: $1" >&2
    exit 2
}

export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 PYTHONUNBUFFERED=1
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
RAY_TMPDIR=$(mktemp -d /tmp/ray-XXXXXX)  # not under TMPDIR, which is often too long for a socket's path
export RAY_AUTH_TOKEN RAY_TMPDIR HOUSECARLO_CACHE=${HOUSECARLO_CACHE:-${TMPDIR:-/tmp}/housecarlo-$USER}

# Not every SLURM ends what a job leaves behind.
trap 'kill $(jobs -p) 2> /dev/null || true; wait; rm -rf "$RAY_TMPDIR"' EXIT

# A host's name often stands for 127.0.1.1, which the other nodes cannot reach.
known_as=$(scontrol show node "$SLURMD_NODENAME" | sed -n 's/.*NodeAddr=\([^ ]*\).*/\1/p')
addresses="$(getent ahostsv4 "$known_as" | awk '{print $1}' || true) $(hostname --all-ip-addresses)"
head=${HEAD_ADDRESS:-$(printf '%s\n' $addresses | awk '!/^127\./ && !seen++')}
[[ $head ]] || fail "this node has no address but loopback. Set HEAD_ADDRESS."
port=$(python -c 'import socket, sys; print(socket.create_server((sys.argv[1], 0)).getsockname()[1])' "$head")

# With this file in its home, the head asks no cloud's metadata service where it is. Runs get the real home back.
echo '{}' > "$RAY_TMPDIR/ray_bootstrap_config.yaml"
PYTHONUSERBASE=$(python -c 'import site; print(site.getuserbase())') HOUSECARLO_REAL_HOME=$HOME HOME=$RAY_TMPDIR \
    ray start --head --block --node-ip-address="$head" --port="$port" --include-dashboard=false \
    --num-cpus=$((SLURM_CPUS_ON_NODE - 1)) &> "$RAY_TMPDIR/head.log" &  # one core is the driver's
ray_head=$!
until grep -qs "Ray runtime started" "$RAY_TMPDIR/head.log"; do
    kill -0 $ray_head 2> /dev/null || fail "Ray's head did not start: $(cat "$RAY_TMPDIR/head.log")"
    sleep 1
done

# Nodes are used as they join, and the study goes on if some of them fail.
others=$((SLURM_JOB_NUM_NODES - 1)) workers=
if ((others > 0)); then
    srun --nodes=$others --ntasks=$others --exclude="$SLURMD_NODENAME" --whole --no-kill --kill-on-bad-exit=0 --wait=0 \
        bash -c 'exec ray start --block --address="$0" --num-cpus="$SLURM_CPUS_ON_NODE"' "$head:$port" &
    workers=$!
fi

housecarlo run "$study" --address "$head:$port" --out "$store" &
driver=$!
trap 'kill $driver 2> /dev/null || true' TERM  # SLURM's warning that time is nearly up
while kill -0 $driver 2> /dev/null; do
    if [[ $workers ]] && ! kill -0 $workers 2> /dev/null; then
        kill $driver && wait $driver || true
        fail "every worker node has failed, as shown above. The finished runs are saved: submit again to resume."
    fi
    sleep 1
done
wait $driver
