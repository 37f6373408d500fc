#!/bin/sh
# with_slurm.sh FOLDER COMMAND...: run COMMAND beside a one-node Slurm that keeps its files in FOLDER.
# All of it runs in namespaces of its own: the only network is loopback, and the daemons end with COMMAND.
set -eu
if [ $$ != 1 ]; then
    exec unshare --net --uts --pid --mount-proc --kill-child sh "$0" "$@"
fi
folder=$1
shift
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # with 127.0.0.1 alone, the resolver tells Slurm that there is no IPv4
hostname localhost
mkdir -p "$folder/state" "$folder/spool"
export SLURM_CONF="$folder/slurm.conf"
cat > "$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
ProctrackType=proctrack/linuxproc
MpiDefault=none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=32000 State=IDLE
PartitionName=main Nodes=ALL Default=YES State=UP
END
mungekey --create --force --keyfile="$folder/munge.key"
munged --force --key-file="$folder/munge.key" --socket="$folder/munge.socket" \
    --pid-file="$folder/munge.pid" --log-file="$folder/munge.log" --seed-file="$folder/munge.seed" 2> /dev/null
slurmctld -D > "$folder/slurmctld.log" 2>&1 &
slurmd -D -N localhost > "$folder/slurmd.log" 2>&1 &
for _ in 1 2 3 4 5; do
    [ "$(sinfo --noheader --format=%t 2> /dev/null)" = idle ] && break
    sleep 1
done
"$@"
