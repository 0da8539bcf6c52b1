"""Real clusters and an S3 server, all on loopback. Run as a script, this holds a multi-node cluster open."""

import os
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import psutil
from helpers import cache_with_kernels, wait_until

from housecarlo.cluster import loopback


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
def two_nodes():
    """A head with no CPUs and two nodes of one each. `lose_node` kills one of those without warning."""
    with head_settings() as (folder, environment):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with running([sys.executable, __file__], env=environment, cwd=folder, **pipes) as process:

            def lose_node():
                print(file=process.stdin, flush=True)
                assert process.stdout.readline() == "lost\n"

            address = process.stdout.readline().strip()
            yield SimpleNamespace(
                address=address, token=environment["RAY_AUTH_TOKEN"], lose_node=lose_node, home=folder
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


if __name__ == "__main__":
    from ray.cluster_utils import Cluster

    small = {"num_gpus": 0, "object_store_memory": 100e6}
    cluster = Cluster(initialize_head=True, head_node_args={"num_cpus": 0, "include_dashboard": False, **small})
    nodes = [cluster.add_node(num_cpus=1, **small) for _ in range(2)]
    print(cluster.address, flush=True)
    for _ in sys.stdin:
        cluster.remove_node(nodes.pop(), allow_graceful=False)
        print("lost", flush=True)
    cluster.shutdown()
