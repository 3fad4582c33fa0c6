"""What users stored with hmcd 0.1 opens whole, and goes on with the models that it had."""

import hashlib
import platform

import numpy as np
import pytest

import hmcd
from hmcd import _api as api
from stores import (
    FIGURES,
    digest,
    digest_of_draws,
    figures_of,
    hmcd_command,
    hosted_density,
    query,
    read_record,
    unpack_release,
    write_record,
)
from support import HMCD, Server

FINISHED = [
    *("sites", "groups", "frame", "upload", "trailer", "wool=A", "wool=B", "requested"),
    *("binomial", "poisson", "negbinomial", "student", "own_prior", "prior_only"),
    *("by_hand", "by_hand_default", "metropolis", "trajectories", "paper", "library", "hosted"),
]
RUNNING = [
    f"running_{kind}" for kind in ("sites", "groups", "warmup", "paper", "library", "hosted")
]
MEAN, SD, MCSE, MODE, MODE_SE = map(FIGURES.index, ("mean", "sd", "mcse_mean", "mode", "mode_se"))


class Upgraded:
    """Today's server on a copy of the released store."""

    def __init__(self, state):
        self.expected = unpack_release(state)
        # A job names its library by the file's hash, which depends on the compiler. The example as
        # it is built here stands for the file that a user would have kept.
        library = HMCD.parent.parent / "lib/hmcd/models/eight_schools_model.so"
        for name in ("library", "running_library"):
            record = read_record(state, id := self.expected["jobs"][name]["id"])
            record.library_hash = "sha256:" + hashlib.sha256(library.read_bytes()).hexdigest()
            write_record(state, id, record)
        self.server = Server(state)
        self.client = hmcd.connect(f"unix:{state}/hmcd.sock")
        here = [self.client.status().vector_target, *platform.libc_ver()]
        self.same_arithmetic = here == self.expected["platform"]

    def job(self, name):
        return self.client.job(self.expected["jobs"][name]["id"])


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    upgraded = Upgraded(tmp_path_factory.mktemp("released"))
    yield upgraded
    upgraded.server.kill()


def finish(job):
    hosted = "hosted" in job.name and job.status().state != "succeeded"
    return job.resume(hosted_density) if hosted else job.result()


def predictions(fit, expected):
    return fit.predict(expected["new_rows"])["mean"][: len(expected["predictions"])]


def assert_same_results(fit, expected):
    assert digest_of_draws(fit) == expected["draws"]
    figures = figures_of(fit)
    assert list(figures) == list(expected["figures"])
    np.testing.assert_allclose([*figures.values()], [*expected["figures"].values()], rtol=1e-9)
    if "predictions" in expected:
        np.testing.assert_allclose(predictions(fit, expected), expected["predictions"], rtol=1e-9)
    if "trajectories" in expected:
        assert digest(dict(fit.trajectories()).values()) == expected["trajectories"]


def assert_same_posterior(fit, expected):
    """Holds with any arithmetic. The mode is computed anew whenever a job goes on."""
    figures = figures_of(fit)
    assert list(figures) == list(expected["figures"])
    new, old = np.array([*figures.values()]), np.array([*expected["figures"].values()])
    np.testing.assert_array_less(abs(new - old)[:, MEAN], 5 * np.hypot(new, old)[:, MCSE])
    known = np.isfinite(old[:, MODE_SE])
    np.testing.assert_array_less(abs(new - old)[known, MODE], 0.05 * old[known, MODE_SE])
    if "predictions" in expected:
        assert np.isfinite(predictions(fit, expected)).all()


def assert_goes_on(upgraded, fit, expected):
    assert_same_posterior(fit, expected)
    if upgraded.same_arithmetic:
        assert_same_results(fit, expected)


def test_all_jobs_are_there(upgraded):
    names = sorted(job.name for job in upgraded.client.jobs(limit=None))
    assert names == sorted(upgraded.expected["jobs"]) == sorted([*FINISHED, *RUNNING, "slurm"])
    assert len(upgraded.client.batch(upgraded.expected["batch"])) == 2


@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_job_gives_the_same_results_and_extends(upgraded, name):
    job, expected = upgraded.job(name), upgraded.expected["jobs"][name]
    fit = job.result()
    assert fit.rows_used == expected["rows_used"]
    assert_same_results(fit, expected["ended"])
    longer = finish(job.extend(expected["more"]))
    assert digest_of_draws(longer, fit.draws.array.shape[1]) == expected["ended"]["draws"]
    assert_goes_on(upgraded, longer, expected["extended"])
    if name == "sites":  # Least squares gives 0.41, as today's default priors do.
        assert abs(longer.summary().row("year:siteq")["mean"] - 0.003) < 0.003


@pytest.mark.parametrize("name", RUNNING)
def test_a_job_that_was_killed_finishes_and_extends(upgraded, name):
    job, expected = upgraded.job(name), upgraded.expected["jobs"][name]
    fit = finish(job)
    assert "resumed_elsewhere" in [warning.code for warning in fit.warnings]
    assert_goes_on(upgraded, fit, expected["ended"])
    assert_goes_on(upgraded, finish(job.extend(expected["more"])), expected["extended"])


def test_a_token_and_its_share_hold(upgraded):
    ann = hmcd.connect(upgraded.server.address, token=upgraded.expected["token"])
    assert [job.name for job in ann.jobs()] == ["sites"]


def test_a_repeated_request_finds_its_job(upgraded):
    request = api.CreateJobRequest(request_id="once")
    found = upgraded.client._connection.call("CreateJob", request, api.Job)
    assert found.name == "jobs/" + upgraded.job("requested").id


def test_a_server_opens_the_files_just_as_the_kill_left_them(tmp_path, new_server):
    sites = unpack_release(tmp_path / "server0")["jobs"]["sites"]
    client = hmcd.connect(f"unix:{new_server().state}/hmcd.sock")
    assert_same_results(client.job(sites["id"]).result(), sites["ended"])


def test_only_the_defaults_that_changed_are_written_out(tmp_path):
    jobs = unpack_release(tmp_path)["jobs"]
    before = {name: read_record(tmp_path, jobs[name]["id"]) for name in FINISHED}
    Server(tmp_path).kill()
    for name, record in before.items():
        record.discrete = name in ("binomial", "poisson", "negbinomial", "paper")
        if record.spec.HasField("regression"):
            family = name if name in ("binomial", "poisson", "negbinomial", "student") else ""
            record.spec.regression.family_name = family or "gaussian"
            if name != "by_hand":
                record.spec.regression.prior_set = api.PRIOR_SET_SCALED
            if name != "frame":
                record.spec.data.text_format.all_rows = True
        assert read_record(tmp_path, jobs[name]["id"]) == record


def test_a_damaged_record_stays_so_and_stops_no_upgrade(tmp_path, new_server):
    jobs = unpack_release(tmp_path / "server0")["jobs"]
    damaged = jobs["sites"]["id"]
    query(tmp_path / "server0/hmcd.db", "UPDATE jobs SET checksum = 0 WHERE id = ?", damaged)
    client = hmcd.connect(f"unix:{new_server().state}/hmcd.sock")
    assert "damaged" in client.job(damaged).status().reason
    assert_same_results(client.job(jobs["groups"]["id"]).result(), jobs["groups"]["ended"])


def test_an_upgrade_that_fails_changes_nothing(tmp_path):
    first = unpack_release(tmp_path)["jobs"]["sites"]["id"]
    before = read_record(tmp_path, first)
    fault = "BEFORE UPDATE ON jobs WHEN new.serial = 5 BEGIN SELECT RAISE(ABORT, 'no'); END"
    query(tmp_path / "hmcd.db", f"CREATE TRIGGER fault {fault}")
    assert hmcd_command(tmp_path).returncode == 1
    assert query(tmp_path / "hmcd.db", "PRAGMA user_version") == [(1,)]
    assert read_record(tmp_path, first) == before


def test_commands_work_before_the_upgrade_and_leave_the_format(tmp_path, new_server):
    old, restored = tmp_path / "old", tmp_path / "server0"
    jobs = unpack_release(old)["jobs"]
    restored.mkdir()
    token = hmcd_command(old, "token", "add", "bob", "--admin").stdout.strip()
    for command in (["token", "revoke", "ann"], ["check"], ["backup", restored / "hmcd.db"]):
        assert (done := hmcd_command(old, *command)).returncode == 0, done.stderr
    for state in (old, restored):
        assert query(state / "hmcd.db", "PRAGMA user_version") == [(1,)]
    bob = hmcd.connect(new_server().address, token=token)
    assert_same_results(bob.job(jobs["upload"]["id"]).result(), jobs["upload"]["ended"])
