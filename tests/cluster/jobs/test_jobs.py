import os

import pytest
from clusters import free_port, head
from helpers import (
    bits,
    cli,
    done,
    files_of,
    finish,
    joining_study,
    run,
    slow_study,
    start,
    wait_until,
    write,
)

import housecarlo
from housecarlo.cluster.jobs.dashboard import Dashboard
from housecarlo.experiments.comparison.participants import participants_of
from housecarlo.experiments.comparison.question import Question


@pytest.fixture(scope="module")
def cluster(aws):
    with head(**aws) as started, pytest.MonkeyPatch.context() as patch:
        patch.setenv("RAY_AUTH_TOKEN", started.token)
        patch.setenv("HOUSECARLO_ADDRESS", started.url)
        yield started


def job_named(name, cluster):
    return next(job for job in housecarlo.jobs(cluster.url) if job["name"] == name)


def fetch_logs(cluster):
    return set(cluster.home.glob("ray/session_latest/logs/job-driver-housecarlo-fetch-*.log"))


def forget(cluster, name):
    """As a restart of the head does to every job."""
    Dashboard(cluster.url).request("DELETE", f"/api/jobs/{name}")


@pytest.mark.slow
def test_submit_stop_resume_and_fetch(here, cluster, monkeypatch):
    study, expected = slow_study(200, 0.15)
    store = "my $(studies)/s.zarr"
    submitted = cli("submit", study, "--out", store)
    name, on_head = submitted.out.strip(), cluster.home / "housecarlo" / store
    assert submitted.status == 0, submitted.err
    assert "still writing" in cli("submit", study, "--out", store).err
    wait_until(lambda: done(on_head) or job_named(name, cluster)["state"] == "failed")
    assert done(on_head), cli("logs", name).out
    wait_until(lambda: "/200 runs" in cli("jobs").out)
    assert "running" in cli("jobs").out
    assert cli("stop", name).status == 0
    assert job_named(name, cluster)["state"] == "stopped"
    assert "finished runs are saved" in cli("logs", name).out
    assert (cli("logs", name).status, cli("logs", name, "--follow").status) == (0, 1)
    assert cli("fetch", name).out.strip() == "s.zarr"
    assert 0 < done("s.zarr") == done(on_head) < 200

    again = housecarlo.submit(study, store, address=cluster.url)
    log = cli("logs", store, "--follow").out
    assert "Continuing" in log
    assert job_named(again, cluster) | {"state": "succeeded", "progress": "200/200 runs"} == job_named(again, cluster)
    monkeypatch.setattr("housecarlo.cluster.jobs.client.PART_BYTES", 12_000)
    earlier = fetch_logs(cluster)
    assert housecarlo.fetch(store, "s.zarr", address=cluster.url).replay(7).matches
    assert bits("s.zarr") == expected
    left = [log.stat().st_size for log in fetch_logs(cluster) - earlier]
    assert len(left) > 2
    assert sum(left) < 2000
    assert "holds another store" in cli("fetch", again, "--out=study/undisturbed.zarr").err
    assert "no store at" in cli("fetch", "nowhere.zarr").err

    forget(cluster, name)
    assert housecarlo.submit(study, store, address=cluster.url) not in (name, again)
    assert housecarlo.fetch(name, "forgotten.zarr", address=cluster.url).counts["ok"] == 200

    kept = [*files_of("s.zarr").values(), *files_of(cluster.home / "ray/session_latest/logs").values(), log.encode()]
    assert not any(cluster.token.encode() in content for content in kept)


@pytest.mark.slow
def test_a_job_can_write_to_s3_and_gets_its_tables(here, cluster, spain):
    write("data/age.csv", "15,55,1\n55,95,2\n")
    study = write(
        "studies/s.toml",
        'model = "spain"\ntables = "../data"\nparameters = {households = 600, months = 30}\nensemble.runs = 3',
    )
    name = cli("submit", study, "--out=s3://studies/spain.zarr").out.strip()
    log = cli("logs", name, "--follow").out
    assert job_named(name, cluster)["state"] == "succeeded", log
    assert cli("fetch", name).status == 0
    run(study)
    assert bits("spain.zarr") == bits("out.zarr")
    assert "3 runs (3 ok)" in cli("show", "s3://studies/spain.zarr").out


@pytest.mark.slow
def test_a_comparison_runs_as_jobs_and_takes_up_one_that_is_running(here, cluster):
    command = ["compare", "ltv", "--only=dsge", "--json", "--join", joining_study("mine", 2.0)]
    (member,) = participants_of(Question("ltv", runs=2), [], ["mine.toml"])
    housecarlo.submit(member.study.file.as_dict(), "jobs/ltv-0.05-mine.zarr", address=cluster.url)
    outcome = cli(*command, "--address", cluster.url, "--out=jobs")
    assert (outcome.status, outcome.out) == (0, cli(*command, "--serial", "--out=serial").out), outcome.err
    assert bits("jobs/ltv-0.05-mine.zarr") == bits("serial/ltv-0.05-mine.zarr")
    assert done(cluster.home / "housecarlo/jobs/ltv-0.05-dsge.zarr") == 2
    assert "came from no job" in cli(*command, "--address", cluster.url, "--out=serial").err
    for job in housecarlo.jobs(cluster.url):
        if job["store"].startswith("jobs/"):
            forget(cluster, job["name"])
    assert cli(*command, "--address", cluster.url, "--out=jobs").out == outcome.out


@pytest.mark.slow
@pytest.mark.parametrize("verb", ["submit", "run"])
@pytest.mark.parametrize(
    ("fault", "message"),
    [("token", "refused the token"), ("port", "cannot reach"), ("memory", "no node can take a run")],
)
def test_what_cannot_work_is_said_at_once(here, cluster, verb, fault, message):
    study, _ = slow_study(2, 0)
    study.write_text("memory_gb = 5000\n" * (fault == "memory") + study.read_text())
    address = f"127.0.0.1:{free_port()}" if fault == "port" else cluster.url if verb == "submit" else cluster.address
    environment = os.environ | ({"RAY_AUTH_TOKEN": "a-wrong-token"} if fault == "token" else {})
    outcome = finish(start(verb, study, "--address", address, "--out=s.zarr", env=environment))
    assert (outcome.status, message in outcome.err, "Traceback" in outcome.err) == (2, True, False), outcome.err
    assert "a-wrong-token" not in outcome.err


def test_run_at_the_dashboards_port_is_refused(here, cluster):
    study, _ = slow_study(2, 0)
    outcome = finish(start("run", study, "--address", cluster.url.removeprefix("http://"), "--out=s.zarr"))
    assert (outcome.status, "not a Ray head" in outcome.err) == (2, True), outcome.err
