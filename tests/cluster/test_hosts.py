"""Studies over three hosts with separate disks, and over a real S3 server, while things break. Only `make verify`."""

import json
import os
import time
from unittest import mock

import numpy as np
import pytest
from helpers import bits, run, wait_until, write
from hosts import ADDRESSES, require, start_ray, three_hosts

pytestmark = pytest.mark.slow

MODEL = """
import os, time
import numpy as np

def simulate(params, seed):
    pause = params["pause"]
    if "UNDISTURBED" not in os.environ:
        time.sleep(pause)
        with open("/mnt/finished", "a") as log:
            print(time.time(), file=log)
    path = np.random.default_rng(seed).normal(size=20_000).cumsum()  # too large for Ray to send with its reply
    return {"end": path[-1], "path": path}
"""
S3 = {
    "AWS_ENDPOINT_URL": f"http://{ADDRESSES['n2']}:8333",
    "AWS_ALLOW_HTTP": "true",
    "AWS_REGION": "us-east-1",
    "AWS_ACCESS_KEY_ID": "test",
    "AWS_SECRET_ACCESS_KEY": "test-secret",
}


def put_study(head, runs, pause, keys=""):
    """Write a study on the head's disk alone, and return the bits of an undisturbed run of it."""
    write(head.disk / "study/model.py", MODEL)
    text = f'model = "model.py:simulate"\n{keys}\nparameters.pause = {pause}\nensemble.runs = {runs}'
    with mock.patch.dict(os.environ, UNDISTURBED="1"):
        run(write(head.disk / "study/study.toml", text), "undisturbed.zarr", serial=not keys)
    return bits("undisturbed.zarr")


def drive(head, address, store):
    return head.start_logged(
        "log", "housecarlo", "run", "study/study.toml", "--address", address, "--out", store, env=S3
    )


def finished(*workers):
    """The times at which runs ended on these hosts."""
    logs = [path.read_text() for worker in workers if (path := worker.disk / "finished").exists()]
    return np.array("".join(logs).split(), float)


@pytest.mark.parametrize(("pause", "keys"), [(0.3, ""), (3.0, ""), (2.0, "timeout = 8")])
def test_a_cut_link_costs_the_healthy_node_little_and_changes_no_bit(here, effort, pause, keys):
    require(effort)
    with three_hosts() as (head, healthy, doomed):
        expected = put_study(head, round(320 / pause), pause, keys)
        address, _holder = start_ray(head, healthy, doomed)
        driver = drive(head, address, "out.zarr")
        wait_until(lambda: finished(healthy).size and finished(doomed).size)
        time.sleep(24)
        doomed.cut_link()
        cut = time.time()
        assert driver.wait(280) == 0, (head.disk / "log").read_text()
        assert "A node has died" in (head.disk / "log").read_text()
        assert bits(head.disk / "out.zarr") == expected
        times = finished(healthy)
        before, after = np.sum((times > cut - 18) & (times <= cut)) / 18, np.sum(times > cut) / (times.max() - cut)
        print(f"The healthy node kept {after / before:.0%} of its rate, and {after * pause / 2:.0%} of its best.")
        assert after >= 0.8 * max(before, 2 / pause)


def start_s3(host):
    address = ADDRESSES[host.name]
    keys = {"accessKey": S3["AWS_ACCESS_KEY_ID"], "secretKey": S3["AWS_SECRET_ACCESS_KEY"]}
    user = {"name": "test", "credentials": [keys], "actions": ["Admin", "Read", "Write", "List"]}
    write(host.disk / "s3/users.json", json.dumps({"identities": [user]}))
    options = f"-dir=s3 -ip={address} -ip.bind={address} -master.telemetry=false -master.volumeSizeLimitMB=200"
    options += " -volume.max=30 -s3 -s3.port=8333 -s3.port.iceberg=0 -s3.config=s3/users.json"
    return host.start_logged("s3.log", "weed", "server", *options.split())


def test_a_study_in_s3_outlasts_its_server_and_its_driver(here, effort):
    require(effort, "weed")
    outage = float(os.environ.get("OUTAGE_SECONDS", 60))
    with three_hosts() as (head, *workers):
        expected, server = put_study(head, 600, 0.3), start_s3(workers[0])
        address, _holder = start_ray(head, *workers)
        make_bucket = "import boto3; boto3.client('s3').create_bucket(Bucket='studies')"
        wait_until(lambda: head.start_logged("s3.log", "python", "-c", make_bucket, env=S3).wait() == 0)
        driver = drive(head, address, "s3://studies/out.zarr")
        wait_until(lambda: finished(*workers).size > 100)
        server.kill()
        time.sleep(outage)
        stalled, server = finished(*workers).size, start_s3(workers[0])
        wait_until(lambda: finished(*workers).size > stalled + 100 or driver.poll() is not None, 240)
        assert driver.poll() is None, (head.disk / "log").read_text()
        assert "Waiting for up to 15 minutes" in (head.disk / "log").read_text()
        driver.kill()
        assert finished(*workers).size < 600
        assert drive(head, address, "s3://studies/out.zarr").wait(240) == 0, (head.disk / "log").read_text()
        workers[1].run("housecarlo", "fetch", "s3://studies/out.zarr", env=S3)
        assert bits(workers[1].disk / "out.zarr") == expected
        assert finished(*workers).size < 700  # so the second driver went on from the first
