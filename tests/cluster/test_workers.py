"""Who is let in as a worker, and what becomes of one that doesn't keep to its lease."""

import base64
import os
import subprocess
from pathlib import Path

import pytest
from by_hand import Worker, config_in

import hmcd
from support import BREAKS, HMCD, WARPBREAKS, wait_for


class Held:
    """A job whose tasks Slurm doesn't start."""

    def __init__(self, head, slurm):
        self.head, self.slurm, self.workers = head, slurm, []
        self.job = head.client.submit(BREAKS, WARPBREAKS, on="slurm", chains=1, seed=1)
        wait_for(lambda: head.client.status().slurm.pending_workers)
        self.task = min(slurm.queue())
        self.config = config_in(slurm.script(self.task))

    def call(self, credential=None, **hello):
        server = self.head.client.status()
        hello = {"version": server.version, "vector_target": server.vector_target} | hello
        self.workers.append(
            Worker(self.config.address, credential or self.config.credential, **hello)
        )
        return self.workers[-1]

    def start_real_worker(self):
        array = {"SLURM_ARRAY_TASK_ID": "0"}
        command = [HMCD, "worker", "--slurm"]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, env=os.environ | array)
        with process.stdin:
            process.stdin.write(base64.b64encode(self.config.SerializeToString()))
        return process


@pytest.fixture
def hold(new_head, slurm):
    held = []

    def start(**keys):
        held.append(Held(new_head(partition="closed", **keys), slurm))
        return held[-1]

    yield start
    for worker in held[0].workers:
        worker.hang_up()


def test_a_credential_admits_one_process_for_each_task_and_nothing_else(hold, slurm):
    held = hold()
    credential = held.config.credential
    assert credential not in slurm.commands.read_text()
    assert credential.encode() not in b"".join(
        map(Path.read_bytes, held.head.state.glob("hmcd.db*"))
    )
    assert credential not in (held.head.state / "log").read_text()
    with pytest.raises(hmcd.AccessError):
        hmcd.connect(held.head.address, token=credential)
    assert held.call(held.head.token("admin", "--admin")).ending()[0] == "UNAUTHENTICATED"
    assert held.call(task=1).ending()[0] == "UNAUTHENTICATED"

    worker = held.call()
    assert worker.receive() == b""
    assert worker.order().job.name == f"jobs/{held.job.id}"
    worker.report(wants_data=True)
    assert worker.receive() == WARPBREAKS.read_bytes()
    assert held.call(instance="another").ending()[0] == "UNAUTHENTICATED"

    held.job.cancel()
    slurm.await_empty()
    assert held.call().ending()[0] == "UNAUTHENTICATED"


def test_a_worker_of_another_version_is_refused(hold):
    held = hold(retries=0)
    code, message = held.call(version="0.0.1+old").ending()
    assert (code, 'the worker is hmcd "0.0.1+old"' in message) == ("FAILED_PRECONDITION", True)
    with pytest.raises(hmcd.JobError, match=r"did not start.*was refused: .*0\.0\.1\+old"):
        held.job.result()


def test_a_lease_expires_and_the_chain_is_handed_on(hold):
    held = hold(lease_seconds=1)
    late = held.call()
    checkpoint = late.first_advance().chain
    assert "was silent for 1 s, so its leases are over" in late.ending()[1]
    late.report(advanced={"chain": checkpoint})
    assert held.call().ending()[0] == "UNAUTHENTICATED"

    queue = held.slurm.await_queue(lambda queue: queue and held.task not in queue)
    held.config = config_in(held.slurm.script(*queue))
    wait_for(lambda: held.head.client.status().slurm.pending_workers)
    assert held.call().first_advance().chain == checkpoint
    assert held.job.status().draws == (0,)


def test_a_block_that_does_not_continue_its_chain_is_rejected(hold):
    held = hold()
    worker = held.call()
    checkpoint = worker.first_advance().chain
    worker.report(advanced={"chain": checkpoint, "rows": 1, "values": bytes(8 * 14)})
    assert "sent a report that doesn't fit its order" in worker.ending()[1]
    assert held.job.status().progress == 0


def test_a_chain_is_retried_only_so_often(hold):
    held = hold(retries=1)
    for _ in range(2):
        worker = held.call()
        worker.first_advance()
        worker.hang_up()
    with pytest.raises(hmcd.JobError, match=r"lost 2 workers in a row.*on desk, hung up"):
        held.job.result()


def test_a_worker_uses_the_vector_target_that_it_is_told_and_a_job_flags_another(hold):
    held = hold()
    if not held.config.vector_target.startswith("AVX"):
        pytest.skip("this machine has no second vector target")
    held.config.vector_target = "SSE4"
    process = held.start_real_worker()
    (warning,) = held.job.result().warnings
    assert (warning.code, "ran it with SSE4" in str(warning)) == ("resumed_elsewhere", True)
    process.terminate()
    assert process.wait() == 0
