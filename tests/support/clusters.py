"""Real clusters and an S3 server, on loopback or on the hosts of `hosts.py`. Run as a script, this holds one open."""

import ctypes
import os
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import psutil
from helpers import cache_with_kernels, wait_until

from housecarlo.cluster import loopback

SMALL = {"num_gpus": 0, "object_store_memory": 100e6}
CLONE_FS = 0x200


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def answers(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(command, **options):
    """A process that is ended afterwards, with all that it started."""
    process = subprocess.Popen(command, **options)
    try:
        yield process
    finally:
        family = psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []
        process.kill()
        for child in family:
            with suppress(psutil.NoSuchProcess):
                child.kill()
        process.wait()


@contextmanager
def head_settings():
    with (
        tempfile.TemporaryDirectory(prefix="hc", dir="/tmp", ignore_cleanup_errors=True) as folder,
        socket.socket() as unanswered,
    ):
        unanswered.bind(("127.0.0.1", 0))
        cache = cache_with_kernels(folder)  # the nodes must fetch a model's files, but need not compile again
        variables = loopback.head_environment(Path(folder), unanswered.getsockname()[1])
        yield (
            Path(folder),
            os.environ | variables | {"RAY_TMPDIR": folder, "HOUSECARLO_REAL_HOME": folder, "HOUSECARLO_CACHE": cache},
        )


@contextmanager
def head(**extra):
    """`ray start --head` with the Jobs API and a token. Its home and cache are its own, apart from the kernels."""
    with head_settings() as (folder, environment):
        port, dashboard = free_port(), free_port()
        command = [
            *(Path(sys.executable).with_name("ray"), "start", "--head", "--block", "--num-cpus=2", "--num-gpus=0"),
            *(f"--port={port}", f"--dashboard-port={dashboard}", f"--ray-client-server-port={free_port()}"),
            *(f"--dashboard-agent-listen-port={free_port()}", "--min-worker-port=0", "--max-worker-port=0"),
            "--object-store-memory=200000000",
        ]
        log = folder / "head.log"
        with (
            log.open("w") as output,
            running(
                command, env=environment | extra | {"PYTHONUNBUFFERED": "1"}, cwd=folder, stdout=output, stderr=output
            ) as process,
        ):
            wait_until(lambda: "Ray runtime started" in log.read_text() or process.poll() is not None)
            assert process.poll() is None, log.read_text()
            yield SimpleNamespace(
                url=f"http://127.0.0.1:{dashboard}",
                address=f"127.0.0.1:{port}",
                token=environment["RAY_AUTH_TOKEN"],
                home=folder,
            )


@contextmanager
def nodes(count):
    """A head with no CPUs, and nodes of one each. `lose_node(index)` kills one without warning."""
    with head_settings() as (folder, environment):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with running([sys.executable, __file__, str(count)], env=environment, cwd=folder, **pipes) as process:

            def ask(what):
                print(what, file=process.stdin, flush=True)
                assert process.stdout.readline() == "done\n"

            yield SimpleNamespace(
                address=process.stdout.readline().strip(),
                token=environment["RAY_AUTH_TOKEN"],
                add_node=lambda: ask("add"),
                lose_node=ask,
                home=folder,
            )


@contextmanager
def s3_server():
    """Gives the variables that point at it. It has the bucket `studies`."""
    import requests

    port, quiet = free_port(), {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with running([sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)], **quiet):
        wait_until(lambda: answers(port))
        requests.put(f"http://127.0.0.1:{port}/studies", timeout=60).raise_for_status()
        yield {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
            "AWS_ALLOW_HTTP": "true",
            "AWS_REGION": "us-east-1",
            "AWS_ACCESS_KEY_ID": "test",  # with keys given, no client asks a metadata service for any
            "AWS_SECRET_ACCESS_KEY": "test",
        }


def hold_nodes(count):
    """Start a head and `count` nodes on loopback, and add or kill one at each line of standard input."""
    from ray.cluster_utils import Cluster

    cluster = Cluster(initialize_head=True, head_node_args={"num_cpus": 0, "include_dashboard": False, **SMALL})
    nodes = [cluster.add_node(num_cpus=1, **SMALL) for _ in range(count)]
    print(cluster.address, flush=True)
    for line in sys.stdin:
        if line == "add\n":
            nodes.append(cluster.add_node(num_cpus=1, **SMALL))
        else:
            cluster.remove_node(nodes.pop(int(line)), allow_graceful=False)
        print("done", flush=True)
    cluster.shutdown()


def hold_hosts(head_address, workers):
    """Start a head here, and a node of two CPUs in the namespaces of each other host, given as ADDRESS=PID.

    `ray start --address` cannot be kept from looking up a public address, so a thread enters each host instead.
    """
    from ray.cluster_utils import Cluster

    head = {"num_cpus": 0, "node_ip_address": head_address, "gcs_server_port": 6379, "include_dashboard": False}
    cluster, libc = Cluster(True, shutdown_at_exit=False, head_node_args=head | SMALL), ctypes.CDLL(None)

    def join(address, pid, joined):
        assert libc.unshare(CLONE_FS) == 0
        for descriptor in [os.open(f"/proc/{pid}/ns/{kind}", os.O_RDONLY) for kind in ("net", "uts", "mnt")]:
            assert libc.setns(descriptor, 0) == 0
        cluster.add_node(num_cpus=2, node_ip_address=address, **SMALL)
        joined.set()
        threading.Event().wait()  # a node ends with the thread that started it

    for worker in workers:
        joined = threading.Event()
        threading.Thread(target=join, args=(*worker.split("="), joined), daemon=True).start()
        assert joined.wait(240)
    print(cluster.address, flush=True)
    sys.stdin.read()


if __name__ == "__main__":
    hold_nodes(int(sys.argv[1])) if sys.argv[1].isdecimal() else hold_hosts(sys.argv[1], sys.argv[2:])
