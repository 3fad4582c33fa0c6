"""A damaged store is noticed, checked and recovered."""

import shutil

import numpy as np
import pytest

import hmcd
from stores import digest_of_draws, hmcd_command, query, unpack_release
from support import BREAKS, WARPBREAKS, Server, stop_server, wait_for

PAGE = 8192


class Store:
    """A state directory with three jobs and a token, and no server."""

    def __init__(self, state):
        self.state, self.file, self.log = state, state / "hmcd.db", state.with_suffix(".log")
        self.server = None

    def fill(self):
        client = self.start()
        self.token = self.server.token("ann", "--admin")
        fits = [
            client.fit(BREAKS, WARPBREAKS, seed=seed, record_trajectories=1) for seed in (1, 2, 3)
        ]
        self.draws = {fit.job.id: fit.draws.array for fit in fits}
        self.ids = list(self.draws)
        self.stop()

    def start(self):
        with self.log.open("w") as log:
            self.server = Server(self.state, log=log)
        return hmcd.connect(f"unix:{self.state}/hmcd.sock")

    def stop(self):
        stop_server(self.state)
        if self.server:
            self.server.kill()

    def await_log(self, words):
        wait_for(lambda: words in self.log.read_text())

    def overwrite(self, offset, junk):
        with self.file.open("r+b") as file:
            file.seek(offset)
            file.write(junk)

    def wipe_root_page(self, name):
        ((page,),) = query(self.file, "SELECT rootpage FROM sqlite_schema WHERE name = ?", name)
        self.overwrite((page - 1) * PAGE, bytes(PAGE))

    def wipe_page_of_draws(self, id):
        content = self.file.read_bytes()
        starts = (content.find(value.tobytes()) // PAGE * PAGE for value in self.draws[id][0].flat)
        # A page that starts with 0 holds nothing but a part of one blob.
        self.overwrite(next(at for at in starts if at > 0 and content[at] == 0), b"\xff" * PAGE)

    def command(self, *arguments):
        return hmcd_command(self.state, *arguments)

    def assert_has(self, ids):
        self.start()
        client = hmcd.connect(self.server.address, token=self.token)
        for id in ids:
            assert np.array_equal(client.job(id).result().draws.array, self.draws[id])
            assert client.job(id).extend(10).result().draws.array.shape[1] == 1010


@pytest.fixture
def empty(tmp_path):
    store = Store(tmp_path / "state")
    yield store
    store.stop()


@pytest.fixture
def store(empty):
    empty.fill()
    return empty


def test_a_whole_store_passes_while_its_server_runs(store):
    store.start()
    done = store.command("check")
    assert (done.returncode, done.stdout) == (0, "the store is whole, with 3 jobs\n")
    assert "hmcd stop" in store.command("recover").stderr


@pytest.mark.parametrize("command", ["check", "recover"])
def test_a_wrong_directory_is_not_called_whole(empty, command):
    done = empty.command(command)
    assert (done.returncode, "there is no store" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("change", "lost"),
    [
        ("UPDATE jobs SET checksum = 0 WHERE serial = 2", "its record"),
        ("DELETE FROM parameters WHERE job = 2", "its record"),
        ("UPDATE chains SET checkpoint = x'00' WHERE job = 2 AND chain = 3", "a checkpoint"),
        ("DELETE FROM chains WHERE job = 2 AND chain = 3", "a checkpoint"),
        ("DELETE FROM blocks WHERE job = 2 AND chain = 3", "draws"),
        ("UPDATE trajectories SET checksum = 0 WHERE job = 2 AND chain = 3", "trajectories"),
    ],
)
def test_check_names_the_job_and_what_it_has_lost(store, change, lost):
    query(store.file, change)
    done = store.command("check")
    assert (done.returncode, done.stdout) == (1, f"job {store.ids[1]} of local has lost {lost}\n")
    assert "hmc rm" in done.stderr
    store.start().job(store.ids[1]).delete()
    assert store.command("check").returncode == 0


def test_a_fault_has_the_server_check_once_and_warn_until_it_is_recovered(store):
    first, damaged, last = store.ids
    store.wipe_page_of_draws(damaged)
    client = store.start()
    for _ in range(3):
        with pytest.raises(hmcd.Error, match=r"damaged.*`hmcd check`"):
            client.job(damaged).result()
        store.await_log("`hmcd recover`")
    assert f"job {damaged} of local has lost draws" in store.log.read_text()
    assert store.log.read_text().count("being checked") == 1
    store.stop()

    client = store.start()
    store.await_log("`hmcd recover`")
    assert "damaged_store" in [warning.code for warning in client.fit(BREAKS, WARPBREAKS).warnings]
    store.stop()
    before = store.file.read_bytes()
    done = store.command("recover")
    assert (done.returncode, f"job {damaged} of local has lost draws" in done.stdout) == (0, True)
    assert [path.read_bytes() for path in store.state.glob("damaged-*/hmcd.db")] == [before]
    assert query(store.file, "PRAGMA integrity_check") == [("ok",)]
    store.assert_has([first, last])
    store.await_log("file is sound")
    assert not client.fit(BREAKS, WARPBREAKS, seed=1).warnings


@pytest.mark.parametrize("index", ["jobs_by_owner", "sqlite_autoindex_tiles_1"])
def test_a_lost_index_loses_nothing(store, index):
    store.wipe_root_page(index)
    assert "`hmcd recover`" in store.command("check").stderr
    assert "the store is whole, with 3 jobs" in store.command("recover").stdout
    store.assert_has(store.ids)


def test_a_file_that_is_cut_short_keeps_its_older_jobs(store):
    with store.file.open("r+b") as file:
        file.truncate(store.file.stat().st_size - 20 * PAGE)
    assert "`hmcd check`" in store.command().stderr
    assert "`hmcd recover`" in store.command("check").stderr
    assert f"job {store.ids[2]} of local has lost" in store.command("recover").stdout
    store.assert_has(store.ids[:2])


def test_a_file_without_its_start_is_left_alone_for_a_backup_to_replace(store, tmp_path):
    store.command("backup", tmp_path / "backup.db")
    store.overwrite(0, bytes(100))
    before = store.file.read_bytes()
    done = store.command("recover")
    assert (done.returncode, "backup" in done.stderr) == (1, True)
    assert [path.read_bytes() for path in store.state.glob("hmcd.db*")] == [before]
    shutil.move(tmp_path / "backup.db", store.file)
    store.assert_has(store.ids)


def test_damage_that_an_older_server_left_is_found_with_no_fault(empty):
    empty.state.mkdir()
    sites = unpack_release(empty.state)["jobs"]["sites"]
    empty.wipe_root_page("summaries")
    empty.start()
    empty.await_log("`hmcd recover`")
    empty.stop()
    assert "the store is whole" in empty.command("recover").stdout
    assert digest_of_draws(empty.start().job(sites["id"]).result()) == sites["ended"]["draws"]


def test_an_older_store_too_damaged_to_upgrade_is_recovered_first(empty):
    empty.state.mkdir()
    jobs = unpack_release(empty.state)["jobs"]
    query(empty.file, "PRAGMA wal_checkpoint")
    offset = empty.file.read_bytes().index(f"jobs/{jobs['running_hosted']['id']}".encode())
    empty.overwrite(offset // PAGE * PAGE, bytes(PAGE))
    assert "`hmcd check`" in empty.command().stderr
    assert f"job {jobs['running_hosted']['id']} is lost" in empty.command("recover").stdout
    longer = empty.start().job(jobs["sites"]["id"]).extend(100).result()
    assert longer.summary().row("year:siteq")["mean"] < 0.01
