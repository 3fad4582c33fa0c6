"""Stores on disk: that of a release, and ways to look into them and to tamper with them."""

import contextlib
import ctypes
import hashlib
import json
import sqlite3
import subprocess
import tarfile

import numpy as np

from hmcd import _api as api
from support import HMCD, ROOT

RELEASED = ROOT / "tests/server/store/released"
SHIMS = ROOT / "build/tests/shims"
FIGURES = ("mean", "sd", "mcse_mean", "q5", "q95", "ess_bulk", "rhat", "mode", "mode_se")


def unpack_release(state):
    """Puts the store that hmcd 0.1 made in `state`, and returns what that version said of it."""
    with tarfile.open(RELEASED / "0.1.tar.xz") as archive:
        for member in archive:
            (state / member.name).parent.mkdir(parents=True, exist_ok=True)
            (state / member.name).write_bytes(archive.extractfile(member).read())
    return json.loads((state / "expected.json").read_text())


def hosted_density(x):
    """That of the hosted jobs in the released store."""
    return -0.5 * ((x[0] - 3) * (x[0] - 3) + x[1] * x[1]), np.array([3 - x[0], -x[1]])


def digest(columns):
    joined = b"".join(np.ascontiguousarray(column, float).tobytes() for column in columns)
    return hashlib.sha256(joined).hexdigest()


def digest_of_draws(fit, count=None):
    """Of warm-up and each chain's first `count` draws, with the statistics of the first release."""
    statistics = ("lp__", "accept_stat__", "stepsize__", "n_leapfrog__", "divergent__", "energy__")
    parts = [(fit.draws, count)]
    if fit.draws.array.size:
        parts.append((fit.read_draws(warmup=True), None))
    return digest(
        column[:, :end]
        for draws, end in parts
        for column in (draws.array, *(draws.stats[name] for name in statistics))
    )


def figures_of(fit):
    return {row["name"]: [float(row[key]) for key in FIGURES] for row in fit.summary().rows()}


def hmcd_command(state, *arguments):
    command = [HMCD, *arguments, "--state", state]
    return subprocess.run(command, capture_output=True, text=True)


def query(path, sql, *arguments):
    """Only for a file that no server has open."""
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        return database.execute(sql, arguments).fetchall()


def read_record(state, id):
    ((record,),) = query(state / "hmcd.db", "SELECT record FROM jobs WHERE id = ?", id)
    return api.Job.FromString(record)


def write_record(state, id, job):
    xxh3 = ctypes.CDLL("libxxhash.so.0").XXH3_64bits_withSeed
    xxh3.argtypes, xxh3.restype = [ctypes.c_char_p, ctypes.c_size_t, ctypes.c_int64], ctypes.c_int64
    record = job.SerializeToString()
    checksum = xxh3(record, len(record), xxh3(b"", 0, 0))
    update = "UPDATE jobs SET record = ?, checksum = ? WHERE id = ?"
    query(state / "hmcd.db", update, record, checksum, id)
