import json
import subprocess
from types import SimpleNamespace

import pytest

from support import HMCD, hmc


@pytest.fixture
def call(tmp_path):
    """Runs hmc in a scratch folder."""

    def run(*arguments, **options):
        command = [HMCD.with_name("hmc"), *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, **options)
        return SimpleNamespace(
            status=done.returncode, out=done.stdout.decode(), err=done.stderr.decode()
        )

    return run


@pytest.fixture
def attempt(call, tmp_path):
    """Saves the table as data.csv, and fits it."""

    def run(table, formula, *options):
        (tmp_path / "data.csv").write_bytes(table.encode() if isinstance(table, str) else table)
        return call("fit", "data.csv", formula, "--seed", 1, "--json", *options)

    return run


@pytest.fixture
def fit(attempt):
    """The draws of a fit that must succeed, its summary by name, and what it says."""

    def run(*arguments):
        done = attempt(*arguments)
        assert done.status == 0, done.err
        summary = json.loads(done.out)
        return SimpleNamespace(
            job=summary["job"],
            summary=summary,
            of={parameter["name"]: parameter for parameter in summary["parameters"]},
            draws=hmc("draws", summary["job"]),
            said=done.err,
        )

    return run


@pytest.fixture
def refusal(attempt):
    def run(*arguments):
        done = attempt(*arguments)
        assert (done.status, done.out) == (2, ""), done.err
        return done.err

    return run
