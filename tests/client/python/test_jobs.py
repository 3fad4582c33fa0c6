"""Following, interrupting and managing jobs."""

import asyncio
import signal

import numpy as np
import pytest

import hmcd
from support import BREAKS, ENDLESS, WARPBREAKS, job_with_draws, joined, start_python


@pytest.fixture
def endless(client):
    job = client.submit(BREAKS, WARPBREAKS, **ENDLESS)
    yield job
    job.delete()


def test_a_stream_has_every_draw(breaks):
    assert np.array_equal(joined(breaks.job.stream(), 4), breaks.draws.array)
    blocks = list(breaks.job.stream("sigma", warmup=True, thin=10))
    early = [block["sigma"] for block in blocks if block.warmup and block.chain == 1]
    assert np.array_equal(np.concatenate(early), breaks.read_draws(warmup=True)["sigma"][1, ::10])


def test_a_stream_can_be_read_asynchronously(breaks):
    async def read():
        return [block async for block in breaks.job.stream()]

    assert np.array_equal(joined(asyncio.run(read()), 4), breaks.draws.array)


def test_quiet_streams_block_neither_the_loop_nor_each_other(client, breaks):
    paused = client.submit(lambda x: -x @ x, init=[0])

    async def read():
        waiting = [asyncio.ensure_future(anext(paused.stream())) for _ in range(40)]
        await asyncio.sleep(0)
        block = await anext(breaks.job.stream())
        for task in waiting:
            assert task.cancel()
        return block

    assert asyncio.run(read()).first_draw == 0
    assert paused.status().state != "cancelled"
    paused.delete()


def test_leaving_does_not_cancel(endless):
    with endless.stream() as blocks:
        next(blocks)
    assert list(blocks) == []
    with pytest.raises(TimeoutError, match="still running"):
        endless.result(timeout=0.05)
    assert endless.status().state == "running"


def test_watching_follows_a_job_to_its_end(endless):
    for status in endless.watch():
        if status.max_rhat > 0:
            endless.cancel()
    assert status.state == "cancelled"
    assert 0 < status.progress < 1
    assert status.ended > status.created
    with pytest.raises(hmcd.JobError, match="was cancelled") as caught:
        endless.result()
    assert caught.value.job_id == endless.id
    assert endless.snapshot().draws["sigma"].shape == (2, min(status.draws))


def test_ctrl_c_in_fit_cancels_and_keeps_the_draws(client):
    child = start_python("hmcd.fit(BREAKS, WARPBREAKS, name='interrupted', **ENDLESS)")
    job = job_with_draws(client, "interrupted")
    child.send_signal(signal.SIGINT)
    recipe = child.communicate()[1].split()[-1]
    assert child.returncode == -signal.SIGINT
    assert job.status().state == "cancelled"
    assert eval(recipe).draws["sigma"].shape == (2, min(job.status().draws))


def test_ctrl_c_before_the_reply_leaves_no_job_running(client, monkeypatch):
    call = client._connection.call

    def interrupted(*arguments):
        monkeypatch.undo()
        call(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(client._connection, "call", interrupted)
    with pytest.raises(KeyboardInterrupt):
        client.fit(BREAKS, WARPBREAKS, name="unanswered", **ENDLESS)
    assert [job.status().state for job in client.jobs() if job.name == "unanswered"] == [
        "cancelled"
    ]


def test_ctrl_c_in_waiting_only_leaves_and_there_is_a_bar(endless):
    child = start_python(f"hmcd.connect().job('{endless.id}').result(progress=True)")
    shown = ""
    while "sampling" not in shown:
        assert child.poll() is None, shown
        shown += child.stderr.read(1)
    child.send_signal(signal.SIGINT)
    assert child.communicate()[1].endswith("KeyboardInterrupt\n")
    assert "% |" in shown
    assert endless.status().state == "running"


def test_there_is_no_bar_off_a_terminal(endless, capfd):
    with pytest.raises(TimeoutError):
        endless.result(timeout=0.7)
    assert capfd.readouterr() == ("", "")


def test_extending_equals_a_longer_run(breaks):
    short = hmcd.fit(BREAKS, WARPBREAKS, seed=1, draws=300)
    longer = short.extend(200)
    assert longer.job.extend(500).result().draws == breaks.draws
    # Each fit stays what it was, though its draws are fetched only now.
    assert np.array_equal(short.draws.array, breaks.draws.array[:, :300])
    assert longer.draws["sigma"].shape == (4, 500)


def test_jobs_are_listed_found_and_deleted(client):
    first, second = (client.submit(BREAKS, WARPBREAKS, draws=5, name=name) for name in "ab")
    assert [job.name for job in client.jobs(2)] == ["b", "a"]
    assert client.job("last").id == client.job(second.id[:-1]).id == second.id
    second.delete()
    assert client.jobs(None)[0].id == first.id
    with pytest.raises(hmcd.NotFoundError):
        second.status()


def test_the_server_describes_itself(client):
    assert client.status().version.startswith(hmcd.__version__ + "+")
    models = client.models()
    assert "X" in models["linear"].inputs["name"]
    assert models["eight_schools"].library
