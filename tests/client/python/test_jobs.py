"""Following, interrupting and managing jobs."""

import asyncio
import signal
from urllib.parse import urlsplit

import numpy as np
import pytest

import hmcd
from support import BREAKS, ENDLESS, WARPBREAKS, hmc, job_with_draws, joined, start_python, wait_for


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


def test_a_stream_goes_on_after_a_timeout(client):
    def density(x):
        return -x @ x

    paused = client.submit(density, init=[0], seed=1, warmup=20, draws=20)

    async def read():
        stream = paused.stream()
        for _ in range(2):
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(anext(stream), 0.02)
        fit = paused.resume(density)
        assert np.array_equal(joined([block async for block in stream], 4), fit.draws.array)

    asyncio.run(read())


def test_a_stream_goes_on_after_ctrl_c_and_never_holds_the_program():
    child = start_python("""
import asyncio
def density(x):
    return -x @ x
job, idle = (hmcd.connect().submit(density, init=[0], warmup=20, draws=20) for _ in range(2))
stream, forgotten = job.stream(), idle.stream()
signal.signal(signal.SIGALRM, signal.default_int_handler)
try:
    signal.setitimer(signal.ITIMER_REAL, 0.05)
    next(stream)
except KeyboardInterrupt:
    assert np.array_equal(job.resume(density).draws.array, joined(stream, 4))
asyncio.run(asyncio.wait_for(anext(forgotten), 0.02))
""")
    assert child.communicate()[1].endswith("TimeoutError\n")
    assert child.returncode == 1


def test_a_stream_that_is_dropped_ends_its_wait(client):
    stream = client.submit(lambda x: -x @ x, init=[0]).stream()
    reading = stream._coming()
    del stream
    assert reading.result() is None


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


def interrupted_before_the_reply(name):
    """A program whose job is made, but which gets the reply only on SIGUSR1."""
    child = start_python(f"""
import threading
client, reply = hmcd.connect(), threading.Event()
signal.signal(signal.SIGUSR1, lambda *_: reply.set())
def slow(method, *arguments, call=client._connection.call):
    result = call(method, *arguments)
    print(method, flush=True)
    reply.wait()
    return result
client._connection.call = slow
client.fit(BREAKS, WARPBREAKS, name="{name}", **ENDLESS)
""")
    assert child.stdout.readline() == "CreateJob\n"
    child.send_signal(signal.SIGINT)
    assert "so as to cancel it; Ctrl-C again" in child.stderr.readline()
    return child


def test_ctrl_c_before_the_reply_leaves_no_job_running(client):
    child = interrupted_before_the_reply("unanswered")
    child.send_signal(signal.SIGUSR1)
    assert child.communicate()[0] == "CancelJob\n"
    (job,) = (job for job in client.jobs() if job.name == "unanswered")
    assert job.status().state == "cancelled"


def test_a_second_ctrl_c_does_not_wait_for_the_reply(client):
    child = interrupted_before_the_reply("abandoned")
    child.send_signal(signal.SIGINT)
    assert "The job may go on" in child.communicate()[1]
    assert child.returncode == -signal.SIGINT
    job_with_draws(client, "abandoned").delete()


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


def test_the_status_has_the_load(client, endless):
    load = wait_for(lambda: (load := client.status().load).busy_threads and load)
    assert load.running_jobs >= 1


def test_a_link_leads_to_the_dashboard(client, breaks):
    job = breaks.job
    links = [job.open(browser=False), *(client.open(x, browser=False) for x in (job, job.id))]
    assert len(set(links)) == 3
    assert all(link.startswith("http://127.0.0.1:") and job.id in link for link in links)
    assert job.id not in client.open(browser=False)
    with pytest.raises(hmcd.NotFoundError):
        client.open("nothing", browser=False)


def test_a_link_names_the_server_as_the_client_does(new_server, monkeypatch):
    server = new_server("--http", "127.0.0.1:0")
    address = server.address.replace("127.0.0.1", "localhost")
    monkeypatch.setenv("HMCD_TOKEN", server.token("analyst"))
    lab = hmcd.connect(address)
    assert lab._connection.endpoint.host == "localhost"
    theirs = hmc("--server", address, "open", "--no-browser")
    assert urlsplit(lab.open(browser=False)).netloc == urlsplit(theirs).netloc


def test_a_report_is_that_of_hmc(breaks, tmp_path):
    breaks.report(tmp_path / "ours.html")
    hmc("report", breaks.job.id, "-o", tmp_path / "theirs.html")
    assert (tmp_path / "ours.html").read_bytes() == (tmp_path / "theirs.html").read_bytes()


def test_the_server_describes_itself(client):
    assert client.status().version.startswith(hmcd.__version__ + "+")
    models = client.models()
    assert "X" in models["linear"].inputs["name"]
    assert models["eight_schools"].library
