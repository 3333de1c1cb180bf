#!/usr/bin/env bash
# Run the example analyses through a real single-node Slurm, and compare with a local run.
# Needs root, `make install`, and Debian's slurm-wlm, munge and iproute2. The daemons live in a
# network namespace that has only loopback, and all their state in a temporary folder.
set -euo pipefail
if [ "${1:-}" != --inside ]; then
  exec unshare --net --uts --mount bash "$0" --inside
fi
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # with 127.0.0.1 alone, getaddrinfo finds no IPv4
hostname localhost
root=$(cd "$(dirname "$0")/.." && pwd)
state=$(mktemp -d)
chmod 755 "$state"
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$state"' EXIT
export PATH="$root/.venv/bin:$PATH"
# The plugin clears SLURM_CONF. This mount is private: the machine's own config is untouched.
mount -t tmpfs none /etc/slurm

cat >/etc/slurm/slurm.conf <<END
ClusterName=local
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state
SlurmdSpoolDir=$state
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MpiDefault=none
MinJobAge=86400
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=local Nodes=ALL Default=YES State=UP
END
mungekey --create --keyfile "$state/munge.key"
munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
  --pid-file "$state/munge.pid" --seed-file "$state/munge.seed" 2>"$state/munge.log" &
sleep 1
slurmctld -D 2>"$state/slurmctld.log" &
slurmd -D 2>"$state/slurmd.log" &
if ! timeout 60 sh -c 'until sinfo --noheader | grep -q idle; do sleep 1; done'; then
  tail -n 20 "$state"/*.log
  exit 1
fi

cd "$state"
cp -r "$root/examples" .
example=(--configfile "$root/config/example.yaml" --config chunks=2)
# This Slurm keeps no accounts, so the plugin must ask squeue for the jobs' states.
timeout 1200 ispvalue run --profile slurm --slurm-status-command squeue --slurm-no-account \
  --slurm-init-seconds-before-status-checks 5 "${example[@]}" results=slurm || {
  tail -n 20 slurmd.log .snakemake/slurm_logs/*/*.log
  exit 1
}
ispvalue run --quiet all "${example[@]}" results=local
for table in local/analyses/*/results.csv; do
  cmp "$table" "slurm/${table#local/}"
done
echo "Slurm and the local run gave identical results."
