"""The example script under a real SLURM on three hosts. Only `make verify`.

The head and the driver are real. The workers' `ray` is a stand-in, since `ray start --address` cannot be confined.
"""

import os
import shutil
import subprocess
import time

import psutil
import pytest
from helpers import ROOT, bits, done, slow_study, wait_until, write
from hosts import require, three_hosts

CONFIGURATION = """
ClusterName=test
SlurmctldHost=n1(10.77.0.1)
SlurmUser=root
AuthInfo=socket=/run/munge.sock
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
StateSaveLocation=/mnt/state
SlurmdSpoolDir=/mnt/spool
NodeName=n[1-3] NodeAddr=10.77.0.[1-3] CPUs=2 RealMemory=4000
PartitionName=all Nodes=ALL Default=YES
"""
RAY = """\
#!/bin/bash
[[ $2 == --head ]] && exec python -m ray.scripts.scripts "$@"
echo "$RAY_AUTH_TOKEN $*" > /mnt/joined
[[ -e /mnt/broken ]] && exit 1
exec sleep infinity
"""


def start_slurm(hosts):
    key, keys = os.urandom(64), ("--key-file=/mnt/key", "--seed-file=/mnt/seed")
    for host in hosts:
        write(host.disk / "slurm.conf", CONFIGURATION)
        write(host.disk / "cgroup.conf", "CgroupPlugin=cgroup/v1")  # unused, but the hosts have none to detect
        host.run("mkdir", "spool", "state", "/run/munge")
        write(host.disk / "bin/ray", RAY).chmod(0o755)
        (host.disk / "key").write_bytes(key)
        host.environment = host.environment | {"SLURM_CONF": "/mnt/slurm.conf", "USER": "root"}
        host.start_logged("daemons.log", "munged", "-F", "-f", "--socket=/run/munge.sock", *keys)
    time.sleep(2)
    hosts[0].start_logged("daemons.log", "slurmctld", "-D")
    for host in hosts:
        host.start_logged("daemons.log", "slurmd", "-D")
    wait_until(lambda: hosts[0].start("sinfo", "-h", "-o", "%D %T").communicate()[0] == "3 idle\n")


def rays_on(host):
    """The Ray servers that are running in a host's network."""
    network = os.readlink(f"/proc/{host.pid}/ns/net")  # noqa: PTH115
    servers = [p for p in psutil.process_iter(["name", "status"]) if p.info["name"] in ("raylet", "gcs_server")]
    return [p for p in servers if p.info["status"] != "zombie" and os.readlink(f"/proc/{p.pid}/ns/net") == network]  # noqa: PTH115


@pytest.mark.slow
def test_the_script_stops_for_failed_workers_and_for_the_time_limit_and_then_resumes(here, effort):
    require(effort, "munged", "slurmctld", "slurmd", "sbatch")
    _, expected = slow_study(1000, 0.5)
    with three_hosts() as hosts:
        head, *workers = hosts
        start_slurm(hosts)
        shutil.copytree("study", head.disk / "study")
        long_folder = f"/mnt/{'scratch' * 8}"
        head.run("mkdir", long_folder)

        def job(minutes, **variables):
            variables |= {"PATH": f"/mnt/bin:{head.environment['PATH']}", "TMPDIR": long_folder}
            options = ["--wait", "--nodes=3", f"--time={minutes}", "--output=job.log"]
            script = [ROOT / "examples/cluster/slurm.sh", "study/study.toml", "out.zarr"]
            status = head.start("sbatch", *options, *script, env=variables, stdout=subprocess.DEVNULL).wait(400)
            wait_until(lambda: not rays_on(head), 30)
            return status, (head.disk / "job.log").read_text()

        broken = [write(worker.disk / "broken", "") for worker in workers]
        status, log = job(10)
        assert (status, "every worker node has failed" in log) == (2, True), log

        broken[0].unlink()
        status, log = job(4)
        assert (status, "Traceback" in log) == (130, False), log
        assert 0 < done(head.disk / "out.zarr") < 1000
        (said,) = {(worker.disk / "joined").read_text() for worker in workers}
        token, *arguments = said.split()
        assert (len(token), token in log) == (64, False)
        assert [word.partition(":")[0] for word in arguments[2:]] == ["--address=10.77.0.1", "--num-cpus=2"]

        status, log = job(10, PAUSE="0")
        assert (status, "Continuing" in log) == (0, True), log
        assert bits(head.disk / "out.zarr") == expected
