#!/usr/bin/env bash
# Usage, as root: cluster.sh COMMAND...
# Starts a SLURM cluster of one node, runs the command, and stops the cluster.
# Needs Debian's slurmctld, slurmd, slurm-client, munge and iproute2. It uses no config or state of the machine's.
set -euo pipefail

if [ "${1:-}" != --inside ]; then
    for tool in slurmctld slurmd sbatch munged ip; do
        command -v $tool >/dev/null || {
            echo "$tool is missing: apt-get install slurmctld slurmd slurm-client munge iproute2" >&2
            exit 1
        }
    done
    [ "$(id -u)" = 0 ] || { echo "slurmd must run as root" >&2; exit 1; }
    state=$(mktemp -d)
    trap 'rm -rf "$state"' EXIT
    # The new network has only loopback. The new process table ends with the command, and takes along
    # the daemons and their jobs, but nothing else.
    unshare --net --uts --pid --fork --kill-child --mount-proc bash "$0" --inside "$state" "$@"
    exit
fi
state=$2
shift 2

hostname localhost
ip link set lo up
# The resolver ignores IPv4 while 127.0.0.1 is the only address.
ip address add 127.0.0.2/8 dev lo

chmod 755 "$state"
mungekey --create --keyfile "$state/munge.key"
munged --force --key-file "$state/munge.key" --socket "$state/munge.socket" --pid-file "$state/munge.pid" \
    --log-file "$state/munge.log" --seed-file "$state/munge.seed"

export SLURM_CONF=$state/slurm.conf
mkdir "$state/controller" "$state/node"
cat > "$SLURM_CONF" <<CONF
ClusterName=h2grid
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$state/munge.socket
SlurmUser=root
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
MailProg=/bin/true
MpiDefault=none
MinJobAge=3600
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
# Memory limits are enforced by polling, which leaves the machine's control groups alone.
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherParams=OverMemoryKill
JobAcctGatherFrequency=task=1
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
# Snakemake's plugin drops SLURM_CONF before it calls srun.
mkdir "$state/bin"
printf '#!/bin/sh\nSLURM_CONF="%s" exec "%s" "$@"\n' "$SLURM_CONF" "$(command -v srun)" > "$state/bin/srun"
chmod +x "$state/bin/srun"
export PATH=$state/bin:$PATH

slurmctld
slurmd

for _ in $(seq 60); do
    if [ "$(sinfo --noheader --format %T 2>/dev/null)" = idle ]; then
        H2GRID_TEST_CLUSTER=1 "$@"
        exit
    fi
    sleep 1
done
echo "The cluster did not start:" >&2
tail "$state"/*.log >&2
exit 1
