"""Input past each limit is refused, by a server with little memory, while another job runs on."""

import gzip
import resource
import string
import subprocess

import pytest

import hmcd
from support import BREAKS, ENDLESS, WARPBREAKS, hmc, hmc_json, stop_server, wait_for

SMALL = "y,x\n1,1\n2,3\n4,4\n"


def level_per_row(rows):
    return "y,id\n" + "".join(f"{i % 7},p{i}\n" for i in range(rows))


@pytest.fixture
def start(new_server, tmp_path, monkeypatch):
    """Starts a server that hmc then uses. Whatever comes, it must go on sampling."""
    busy = []

    def run(config="memory = '600 MiB'"):
        (tmp_path / "hmcd.toml").write_text(f"threads = 2\n{config}")
        server = new_server("--no-auth", "--config", tmp_path / "hmcd.toml")
        resource.prlimit(server.process.pid, resource.RLIMIT_DATA, (1 << 30, 1 << 30))
        monkeypatch.setenv("HMCD_SERVER", server.address)
        job = hmcd.connect(server.address).submit(BREAKS, WARPBREAKS, **ENDLESS | {"chains": 1})
        busy.append(job)
        return server

    yield run
    for job in busy:
        before = job.status().draws
        wait_for(lambda job=job, before=before: job.status().draws > before)
        assert job.status().state == "running"


def test_the_defaults(start, refusal):
    start()
    letters = " + ".join(string.ascii_lowercase)
    for arguments, limit in [
        ((SMALL, "y ~ x" + " + x" * 20_000), "limit of 65,536 bytes"),
        ((SMALL, "y ~ " + "(" * 65 + "x" + ")" * 65), "limit of 64"),
        ((SMALL, f"y ~ ({letters})^26"), "limit of 10,000 design columns"),
        ((level_per_row(200_000), "y ~ id"), "limit of 10,000 columns"),
        ((SMALL, "y ~ x", "--chains", 257), "limit of 256"),
        (("y," * 1_000_001, "y ~ 1"), "limit of 1,000,000 columns"),
    ]:
        assert limit in refusal(*arguments)


@pytest.mark.parametrize(
    ("memory", "limit"),
    [("100 GiB", "limit of 2.0 GiB of data"), ("600 MiB", "limit of 200 MiB of memory")],
)
def test_a_small_gzip_without_end(start, refusal, memory, limit):
    start(f"memory = '{memory}'")
    rows = gzip.compress(b"1,2\n" * (1 << 22))
    assert limit in refusal(gzip.compress(b"y,x\n") + rows * 300, "y ~ x")


def test_a_file_is_refused_before_it_is_sent(start, call, tmp_path):
    start()
    with (tmp_path / "holes.csv").open("wb") as file:
        file.truncate(1 << 40)
    done = call("fit", "holes.csv", "y ~ x")
    assert done.status == 2
    assert "limit of 2.0 GiB" in done.err
    with pytest.raises(hmcd.InputError, match="GiB of data"):
        hmcd.connect().submit("y ~ x", tmp_path / "holes.csv")


def test_a_pipe_without_end(start, call):
    start("limits.data = '5 MiB'")
    with subprocess.Popen(["yes", "1,2"], stdout=subprocess.PIPE) as source:
        done = call("fit", "-", "y ~ x", stdin=source.stdout)
        source.kill()
    assert done.status == 2
    assert "limit of 5.0 MiB" in done.err


def test_what_would_not_fit_the_memory_or_the_disk(start, refusal):
    start()
    rows = "y,x,z\n" + "1,2,3\n" * 12_000_000
    assert "limit of 200 MiB of memory" in refusal(rows, "y ~ x + z")
    assert "cells (200 MiB)" in refusal(level_per_row(9000), "y ~ id")
    error = refusal(SMALL, "y ~ x", "--chains", 256, "--draws", 100_000)
    assert all(part in error for part in ("needs about", "600 MiB", "fewer chains")), error
    error = refusal(level_per_row(50_000), "y ~ (1 | id)", "--draws", 10**9, "--chains", 1)
    assert all(part in error for part in ("need about", "TiB", "disk", "--keep")), error


def test_each_limit_can_be_configured(start, refusal, fit, call):
    start(
        "[limits]\ndata = '2 kB'\nformula = '40 B'\nnesting = 2\ndesign-columns = 8\n"
        "design-cells = 400\nchains = 300\njob-storage = '20 MB'"
    )
    for arguments, limit in [
        ((SMALL * 200, "y ~ x"), "limit of 2.0 KiB"),
        ((SMALL, "y ~ x" + " + x" * 9), "limit of 40 bytes"),
        ((SMALL, "y ~ (((x)))"), "limit of 2"),
        ((level_per_row(9), "y ~ id"), "limit of 8 columns"),
        ((level_per_row(200), "y ~ poly(y + 1, 2)"), "limit of 400 cells"),
        ((SMALL, "y ~ x", "--chains", 301), "limit of 300"),
        ((SMALL, "y ~ x", "--draws", 100_000), "limit for a job is 19 MiB"),
    ]:
        assert limit in refusal(*arguments)
    assert len(fit(SMALL, "y ~ x", "--chains", 300, "--draws", 10).summary["chains"]) == 300
    assert "limit for a job" in call("extend", "last", "--draws", 10_000).err


def test_an_accepted_job_outlasts_a_lowered_limit(new_state, monkeypatch, call):
    monkeypatch.setenv("HMCD_STATE", str(new_state))
    job = hmc_json("fit", WARPBREAKS, BREAKS)["job"]
    stop_server(new_state)
    (new_state / "hmcd.toml").write_text("[limits]\ndata = '100 B'\ndesign-columns = 2\nchains = 1")
    assert "limit of 100 B" in call("fit", WARPBREAKS, BREAKS).err
    assert hmc_json("extend", job, "--draws", 10)["chains"][3]["draws"] == 1010
    assert len(hmc("predict", job).splitlines()) == 55
