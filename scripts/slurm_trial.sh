#!/usr/bin/env bash
# Starts a one-node Slurm, lets its time limit stop a sweep, submits that again, and compares the merged points with a
# local run's. It needs root.
set -euo pipefail

# In a network namespace of its own, loopback is all that the daemons can listen on.
if [ "${1:-}" != --inside ]; then
    exec unshare --net "$0" --inside
fi
ip link set lo up
# Slurm resolves no name unless some address is not 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

bisg=$(realpath "$(dirname "$0")/../target/release/bisg")
folder=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$folder"' EXIT
chmod 755 "$folder"
cd "$folder"
mkdir state spool
export SLURM_CONF=$folder/slurm.conf
cat >slurm.conf <<CONF
ClusterName=trial
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmUser=root
KillWait=5
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SlurmdParameters=config_overrides
NodeName=node NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=node Default=YES
CONF

mungekey --create --keyfile=munge.key
munged --foreground --key-file="$folder/munge.key" --socket="$folder/munge.socket" \
    --pid-file="$folder/munge.pid" --seed-file="$folder/munge.seed" 2>munge.log &
sleep 1
slurmctld -D 2>slurmctld.log &
slurmd -D -N node 2>slurmd.log &

await() {
    for _ in $(seq 600); do
        "$@" && return
        sleep 1
    done
    tail ./*.log ./*/*.log >&2
    exit 1
}
is_idle() { [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; }
is_drained() { [ -z "$(squeue --noheader)" ]; }

sweep=(run planted --method 'bi_sg(alpha=[0.7, 0.9])' --method 'arb_irg(blocks=4)' --repeats 2 --iterations 3e6 --seconds 1000)
submit() { "$bisg" "${sweep[@]}" --slurm 4%1 --jobs 1 --sbatch=--time=1 --session merged.bisg; }
is_under_way() { [ -s merged.shards/1-of-4.bisg ]; }
await is_idle
submit

# The first shard is held until its minute is up. The throttle must keep the others waiting, though a core is free.
until is_under_way; do sleep 0.05; done
shard=$(pgrep --full 'bisg run experiment.toml --shard 1/4')
kill -STOP "$shard"
sleep 10
[ "$(squeue --noheader --states=running | wc -l)" = 1 ]
await is_drained
grep 'DUE TO TIME LIMIT' merged.shards/shard-1.log
grep unfinished merged.shards/merge.log
[ ! -e merged.bisg ]

submit
await is_drained
"$bisg" "${sweep[@]}" --session local.bisg >/dev/null
points() { "$bisg" replay "$1" --json | grep -o '"x":\[[^]]*\]'; }
points merged.bisg >merged.txt
points local.bisg | cmp - merged.txt
[ "$(ls merged.shards/references | wc -l)" = 2 ]
echo "The merged points equal the local ones."
