"""The store stays whole however slow its checkpoints are. HMCD_STALL_SECONDS says for how long."""

import os
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import hmcd
from stores import SHIMS, query
from support import BREAKS, HMCD, WARPBREAKS, Server, run, stop_server, wait_for

SECONDS = float(os.environ.get("HMCD_STALL_SECONDS", 0))
MIN_DELETES = 25


def test_deletes_tokens_and_backups_during_stalled_checkpoints(tmp_path, monkeypatch):
    monkeypatch.setenv("LD_PRELOAD", str(SHIMS / "libstalled_checkpoints.so"))
    state, log = tmp_path / "state", tmp_path / "log"
    with log.open("w") as output:
        server = Server(state, "--threads", "2", log=output)
    client = hmcd.connect(f"unix:{state}/hmcd.sock")
    counts, kept = Counter(), []
    expected = client.fit(BREAKS, WARPBREAKS, seed=1, draws=200).draws.array

    def fit():
        kept.append(client.submit(BREAKS, WARPBREAKS, seed=1, draws=200))
        kept[-1].result(timeout=60)
        time.sleep(0.1)

    def delete():
        client.submit(BREAKS, WARPBREAKS, draws=10_000).result(timeout=60).job.delete()

    def add_token():
        server.token("ann")
        server.token("bob")
        run(HMCD, "token", "revoke", "bob", "--state", state)

    def back_up():
        run(HMCD, "backup", tmp_path / "backup.db", "--state", state)
        assert query(tmp_path / "backup.db", "PRAGMA integrity_check") == [("ok",)]
        (tmp_path / "backup.db").unlink()
        time.sleep(0.5)  # A backup holds up the purge of deleted jobs, which makes the checkpoints.

    def repeat(action):
        try:
            while not counts["failures"] and (counts["delete"] < MIN_DELETES or time.time() < end):
                action()
                counts[action.__name__] += 1
        except BaseException:
            counts["failures"] += 1
            raise

    try:
        end = time.time() + SECONDS
        with ThreadPoolExecutor(5) as threads:
            list(threads.map(repeat, [fit, delete, delete, add_token, back_up]))
        wait_for(lambda: log.read_text().count("stalled a checkpoint") > MIN_DELETES)
        stop_server(state)
        server.kill()
        assert query(state / "hmcd.db", "PRAGMA integrity_check") == [("ok",)]
        tokens = query(state / "hmcd.db", "SELECT user, count(*) FROM tokens GROUP BY user")
        assert tokens == [("ann", counts["add_token"])]
        server.log = None
        server.start()
        assert len(client.jobs(limit=None)) == len(kept) + 1
        for job in kept:
            assert np.array_equal(job.result().draws.array, expected)
    finally:
        server.kill()
    assert "damaged" not in log.read_text()
    print(dict(counts), "stalls:", log.read_text().count("stalled a checkpoint"))
