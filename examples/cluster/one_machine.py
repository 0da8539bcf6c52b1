"""A stand-in for a cluster, to try jobs on: a Ray head that listens on loopback only.

It prints the variables that point at it, and runs until Ctrl-C. Its stores go with it, so fetch them first.
"""

import os
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

from housecarlo.cluster import loopback
from housecarlo.cluster.interrupts import interruptible
from housecarlo.cluster.node_files import cache_folder


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


with interruptible(), ExitStack() as stack, suppress(KeyboardInterrupt):
    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="hc", dir="/tmp", ignore_cleanup_errors=True))
    unanswered = stack.enter_context(socket.socket())
    unanswered.bind(("127.0.0.1", 0))
    variables = loopback.head_environment(Path(folder), unanswered.getsockname()[1])
    variables |= {"RAY_TMPDIR": folder, "HOUSECARLO_CACHE": str(cache_folder()), "PYTHONUNBUFFERED": "1"}
    token, dashboard = Path(folder, "token"), free_port()
    token.write_text(variables["RAY_AUTH_TOKEN"])
    command = [
        *(sys.executable, "-m", "ray.scripts.scripts", "start", "--head", "--block", "--num-gpus=0"),
        *(f"--port={free_port()}", f"--dashboard-port={dashboard}", f"--ray-client-server-port={free_port()}"),
        *(f"--dashboard-agent-listen-port={free_port()}", "--min-worker-port=0", "--max-worker-port=0"),
        "--object-store-memory=500000000",
    ]
    head = subprocess.Popen(
        command, env=os.environ | variables, cwd=folder, stdout=subprocess.PIPE, text=True, start_new_session=True
    )
    stack.enter_context(head)
    stack.callback(head.terminate)
    for line in head.stdout or ():
        if "Ray runtime started" in line:
            print(f"export HOUSECARLO_ADDRESS=http://127.0.0.1:{dashboard} RAY_AUTH_TOKEN_PATH={token}", flush=True)
            print("Paste that line into another terminal. Ctrl-C here ends the cluster.", file=sys.stderr)
    sys.exit("Ray has ended.")
