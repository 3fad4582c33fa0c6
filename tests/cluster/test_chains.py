"""Chains give the same bytes on Slurm as here, whatever befalls their workers or the server."""

import os
import signal

import pytest
from by_hand import config_in

import hmcd
from support import BREAKS, EIGHT_SCHOOLS, SLEEP, SLEEPSTUDY, WARPBREAKS, hmc, joined, run, wait_for

MODELS = {"built-in": (SLEEP, SLEEPSTUDY), "library": ("eight_schools", EIGHT_SCHOOLS)}
# It outlasts any test.
LONG = {"draws": 1_000_000, "thin": 100, "chains": 2, "seed": 7}


def bytes_of(fit):
    draws = fit.read_draws(warmup=True)
    return [array.tobytes() for array in (fit.draws.array, draws.array, *fit.draws.stats.values())]


def advances(job):
    """Waits until each chain has stored more."""
    before = job.status().draws

    def has_advanced():
        status = job.status()
        assert status.state in ("queued", "running"), status
        return all(now > then for now, then in zip(status.draws, before, strict=True))

    wait_for(has_advanced)


@pytest.mark.parametrize("kind", MODELS)
def test_a_fit_is_the_same_as_here(new_head, slurm, kind):
    client = new_head(cores=2).client
    options = {"seed": 3, "sampler": "nuts", "record_trajectories": 2}
    there = client.submit(*MODELS[kind], on="slurm", **options)
    streamed = joined(there.stream(), chains=4)
    assert len(slurm.queue()) == 2
    here = client.submit(*MODELS[kind], **options).result()
    assert streamed.tobytes() == here.draws.array.tobytes()
    assert bytes_of(there.result()) == bytes_of(here)
    assert repr(there.result().summary().rows()) == repr(here.summary().rows())
    assert repr(there.result().trajectories().rows()) == repr(here.trajectories().rows())
    assert bytes_of(there.extend(500).result()) == bytes_of(here.extend(500))


def test_an_ordinal_model_with_a_smooth_is_the_same_as_here(new_head):
    client = new_head(cores=2).client
    options = {"family": "cumulative", "levels": {"tension": list("LMH")}, "priors": "brms"}
    options |= {"contrasts": "sum", "seed": 1, "chains": 2, "draws": 100}
    there, here = (
        client.fit("tension ~ wool + s(breaks, k = 5)", WARPBREAKS, on=place, **options).extend(50)
        for place in ("slurm", "local")
    )
    assert {"Intercept[2]", "wool1", "s_sbreaks_1[3]"} <= set(there.draws)
    assert bytes_of(there) == bytes_of(here)
    assert there.predict().probabilities.tobytes() == here.predict().probabilities.tobytes()


def test_a_models_errors_are_the_same_as_here(new_head):
    client = new_head().client
    there, here = (
        client.sample("moody", {"grumbles": 1}, seed=1, on=place) for place in ("slurm", "local")
    )
    assert there.summary().chains["model_errors"].min() > 0
    assert there.summary().chains.rows() == here.summary().chains.rows()


def test_hmc_stops_at_the_same_target(new_head, monkeypatch):
    monkeypatch.setenv("HMCD_STATE", str(new_head().state))
    draws = []
    for place in ("slurm", "local"):
        hmc("fit", SLEEPSTUDY, SLEEP, "--seed", 1, "--target-ess", 2000, "--on", place)
        draws.append(hmc("draws", "last", "--stats", "--warmup"))
    assert draws[0] == draws[1]
    assert "Slurm: up to 2 workers of 1 core (" in hmc("status")


def cancel_a_worker(head, slurm, job):
    task = next(iter(slurm.workers()))
    slurm.scancel(task)
    slurm.await_queue(lambda queue: task not in queue and list(queue.values()) == ["RUNNING"] * 2)


def stop_a_worker(head, slurm, job):
    task, process = next(iter(slurm.workers().items()))
    handle = os.pidfd_open(process)
    signal.pidfd_send_signal(handle, signal.SIGSTOP)
    wait_for(lambda: f"worker {task} was silent" in (head.state / "log").read_text())
    try:
        signal.pidfd_send_signal(handle, signal.SIGCONT)
    except ProcessLookupError:
        assert slurm.calls("scancel")  # Slurm has sent that signal itself.
    os.close(handle)
    slurm.await_queue(lambda queue: task not in queue)


def kill_the_server(head, slurm, job):
    workers = slurm.workers()
    head.kill()
    head.start()
    advances(job)
    assert slurm.workers() == workers
    assert len(slurm.calls("sbatch")) == 1


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize("mishap", [cancel_a_worker, stop_a_worker, kill_the_server])
def test_a_mishap_changes_no_byte(new_head, slurm, kind, mishap):
    head = new_head(lease_seconds=3)
    job = head.client.submit(*MODELS[kind], on="slurm", **LONG)
    wait_for(lambda: head.client.status().slurm.running_workers == 2)
    advances(job)
    mishap(head, slurm, job)
    advances(job)
    job.cancel()
    slurm.await_empty()
    there = job.snapshot()
    here = head.client.submit(*MODELS[kind], **LONG | {"draws": there.draws.array.shape[1]})
    assert bytes_of(there) == bytes_of(here.result())


def test_idle_workers_that_are_frozen_cost_a_chain_no_retry(new_head, slurm):
    client = new_head(max_workers=3, retries=0, lease_seconds=2).client
    client.fit(BREAKS, WARPBREAKS, on="slurm")
    wait_for(lambda: client.status().slurm.running_workers == 3)
    workers = slurm.workers()
    frozen = sorted(workers)[:2]
    for task in frozen:
        os.kill(workers[task], signal.SIGSTOP)
    assert client.fit(BREAKS, WARPBREAKS, on="slurm", chains=1).rows_used == 54
    slurm.await_queue(lambda queue: queue.keys().isdisjoint(frozen))


def test_a_running_job_is_extended_on_the_same_workers(new_head, slurm):
    client = new_head().client
    job = client.submit(SLEEP, SLEEPSTUDY, on="slurm", **LONG)
    wait_for(lambda: client.status().slurm.running_workers == 2)
    advances(job)
    workers = slurm.workers()
    advances(job.extend(10))
    assert slurm.workers() == workers


def test_a_library_that_crashes_fails_its_own_job_alone(new_head, slurm):
    client = new_head(max_workers=1, cores=2).client
    other = client.submit(SLEEP, SLEEPSTUDY, on="slurm", **LONG | {"chains": 1})
    advances(other)
    workers = slurm.workers()
    with pytest.raises(hmcd.JobError, match=r'on the node n\d: the library of "moody" was killed'):
        client.sample("moody", {"crashes": 1}, on="slurm", chains=1)
    advances(other)
    assert slurm.workers() == workers


def test_a_long_job_keeps_no_other_user_or_chain_waiting(new_head):
    head = new_head(max_workers=1)
    long = head.connect("first").submit(SLEEP, SLEEPSTUDY, on="slurm", **LONG)
    advances(long)
    assert head.connect("second").fit(BREAKS, WARPBREAKS, on="slurm").rows_used == 54
    advances(long)


def test_large_data_and_blocks_go_over_tls(new_head, slurm, tmp_path):
    both, certificate = tmp_path / "both.pem", tmp_path / "cert.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=lab"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", both, "-out", certificate]
    run("openssl", *request.split(), *names)
    both.write_text(both.read_text() + certificate.read_text())
    head = new_head("--tls-cert", both, "--tls-key", both, max_workers=1)
    rows = range(600_000)
    data = {"y": [i % 7 + i % 1500 / 500 for i in rows], "g": [i % 1500 for i in rows]}
    options = {"seed": 1, "chains": 1, "draws": 500}
    there = head.client.fit("y ~ (1 | g)", data, on="slurm", **options)
    assert bytes_of(there) == bytes_of(head.client.fit("y ~ (1 | g)", data, **options))
    trusted = config_in(slurm.script(*slurm.queue())).certificates
    assert trusted == certificate.read_bytes()
