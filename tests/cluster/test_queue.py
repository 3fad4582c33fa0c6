"""What the server asks of Slurm, and what it tells users of Slurm's answers."""

import json
import re
import subprocess

import pytest

import hmcd
from support import BREAKS, ENDLESS, HMCD, WARPBREAKS, hmc, run, wait_for

HOSTILE = "$(touch pwned)'\"`;\n#SBATCH --partition=closed"


def submit(head, **options):
    return head.client.submit(BREAKS, WARPBREAKS, on="slurm", **options)


def test_200_fits_share_a_few_workers_which_then_leave(new_head, slurm, tmp_path, monkeypatch):
    head = new_head(max_workers=100, cores=2, poll_seconds=60, idle_seconds=2)
    monkeypatch.setenv("HMCD_STATE", str(head.state))
    data = tmp_path / "sites.csv"
    rows = (f"{i % 200},{i % 13},{i % 13 * 0.5 + i * 7919 % 11}\n" for i in range(6000))
    data.write_text("site,x,y\n" + "".join(rows))
    call = ("fit", data, "y ~ x", "--by", "site", "--seed", 1, "--json")
    there = json.loads(hmc(*call, "--on", "slurm"))["fits"]
    here = json.loads(hmc(*call))["fits"]
    assert len(there) == 200
    assert [fit["parameters"] for fit in there] == [fit["parameters"] for fit in here]
    slurm.await_empty()
    assert 1 <= len(slurm.calls("sbatch")) <= 5
    assert "--array=0-3" in slurm.calls("sbatch")[0]
    log = (head.state / "log").read_text()
    called, fetched = (
        re.findall(rf"worker (\S+) {what}", log) for what in ("has called", "fetches")
    )
    assert 1 <= len(called) <= 2
    assert sorted(fetched) == sorted(set(fetched)) != []


def test_cancelling_empties_the_queue_and_busy_workers_need_no_polling(new_head, slurm):
    head = new_head(max_workers=3)
    batch = head.client.submit_many([(BREAKS, WARPBREAKS)] * 40, on="slurm", **ENDLESS)
    wait_for(lambda: head.client.status().slurm.running_workers == 3)
    first = batch.jobs[0]

    def polls_once_it_has(seconds):
        wait_for(lambda: first.status().seconds > seconds)
        return len(slurm.calls("squeue"))

    assert polls_once_it_has(0.5) == polls_once_it_has(1.9)
    batch.cancel()
    assert batch.status() == {"cancelled": 40}
    slurm.await_empty()
    assert slurm.calls("scancel")


def test_a_pending_job_shows_slurms_reason(new_head, slurm, monkeypatch):
    monkeypatch.setenv("SQUEUE_PARTITION", "main")
    head = new_head(
        partition="closed",
        account="stats",
        time="1:30:00",
        memory="1.5 GiB",
        cores=2,
        sbatch_args=["--comment=two words"],
    )
    monkeypatch.delenv("SQUEUE_PARTITION")
    job = head.client.submit("`y;$(x)` ~ 1", {"y;$(x)": [1.0, 2.5, 4.0]}, on="slurm", name=HOSTILE)
    wait_for(lambda: job.status().reason == "it waits in Slurm's queue (PartitionDown)")
    assert (job.status().state, job.status().seconds) == ("queued", 0)
    task = min(slurm.queue())
    asked = run(slurm.real["squeue"], "--noheader", "--jobs", task, "--format=%P|%a|%l|%m|%c|%k")
    assert asked.strip() == "closed|stats|1:30:00|1.50G|2|two words"
    config = slurm.script(task).splitlines()[2]
    assert re.fullmatch(r"[\w+/=]+", config)
    script = f"#!/bin/sh\nexec '{HMCD.resolve()}' worker --slurm <<'END.'\n{config}\nEND."
    assert slurm.script(task).strip() == script
    assert "$(" not in slurm.commands.read_text()
    job.delete()
    slurm.await_empty()


def test_a_refusal_comes_back_in_slurms_words(new_head, monkeypatch):
    monkeypatch.setenv("HMCD_STATE", str(new_head(partition="nowhere").state))
    command = [HMCD.with_name("hmc"), "fit", WARPBREAKS, BREAKS, "--on", "slurm"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    assert (
        "Slurm refused the workers: sbatch: error: invalid partition specified: nowhere"
        in done.stderr
    )


def test_workers_that_never_call_are_tried_only_so_often(new_head, slurm):
    job = submit(new_head(program="/no/such'/hmcd", retries=1))
    with pytest.raises(
        hmcd.JobError, match=r"did not start, in 2 tries.*FAILED \(NonZeroExitCode\)"
    ):
        job.result()
    assert len(slurm.calls("sbatch")) == 2


def test_a_bad_node_fails_no_job_that_has_had_a_good_one(new_head, slurm, tmp_path):
    program = tmp_path / "hmcd"
    program.write_text(f'#!/bin/sh\ntest "$SLURMD_NODENAME" = n1 && exec {HMCD} "$@"\n')
    program.chmod(0o755)
    head = new_head(program=str(program), cores=2, retries=1)
    job = submit(head, **ENDLESS | {"chains": 4})
    wait_for(lambda: (head.state / "log").read_text().count("as FAILED") >= 3)
    (task,) = slurm.workers()
    slurm.scancel(task)
    wait_for(lambda: slurm.workers().keys() - {task} or job.status().state == "failed")
    assert job.status().state != "failed"


def test_a_cancel_does_not_wait_for_sbatch(new_head, slurm):
    head = new_head()
    jobs = [submit(head, **ENDLESS | {"chains": 1})]
    wait_for(lambda: head.client.status().slurm.running_workers)
    with slurm.stalled_sbatch():
        jobs.append(submit(head, **ENDLESS))
        wait_for(lambda: len(slurm.calls("sbatch")) == 2)
        for job in jobs:
            job.cancel()
        slurm.await_empty()
        wait_for(lambda: not slurm.is_running("sbatch"))


def test_a_job_outlasts_an_outage_of_the_controller(new_head, slurm):
    head = new_head()
    wait_for(lambda: slurm.calls("squeue"))
    slurm.halt("slurmctld")
    try:
        job = submit(head)
        wait_for(lambda: "Unable to contact slurm controller" in (job.status().reason or ""))
    finally:
        slurm.launch("slurmctld", "-D")
    assert job.result().rows_used == 54


def test_workers_leave_if_the_server_stays_away(new_head, slurm):
    head = new_head(max_workers=40, cores=2, patience_seconds=2)
    submit(head, **ENDLESS | {"chains": 80})
    wait_for(lambda: head.client.status().slurm.running_workers == 2)
    assert list(slurm.queue().values()).count("PENDING") == 38
    head.kill()
    slurm.await_empty()
    assert "--state=PENDING" in slurm.calls("scancel")[0]


def test_a_server_leaves_no_task_pending_and_cancels_strays(new_head, slurm):
    head = new_head(partition="closed")
    job = submit(head)
    wait_for(lambda: head.client.status().slurm.pending_workers)
    head.process.terminate()
    assert head.process.wait() == 0
    assert slurm.queue() == {}

    # As if a server had been killed between sbatch and its own record of that.
    (name,) = re.findall(r"--job-name=\S+", slurm.calls("sbatch")[0])
    sbatch = [slurm.real["sbatch"], "--parsable", "--partition=closed", "--array=0", "--wrap=true"]
    stray, other = (run(*sbatch, option).strip() + "_0" for option in (name, "--job-name=other"))
    head.start()
    queue = slurm.await_queue(lambda queue: stray not in queue and len(queue) == 3)
    assert other in queue
    assert job.status().state == "queued"


def test_a_job_waits_for_a_configuration_that_has_lost_its_cluster(new_head, slurm):
    head = new_head(partition="closed")
    job = submit(head)
    wait_for(lambda: head.client.status().slurm.pending_workers)
    head.kill()
    (head.state / "hmcd.toml").write_text("")
    head.start()
    assert "[slurm] again" in job.status().reason
    with pytest.raises(hmcd.StateError, match="has no Slurm cluster"):
        submit(head)
    head.kill()
    (head.state / "hmcd.toml").write_text("[slurm]\npoll-seconds = 1")
    head.start()
    assert job.result().rows_used == 54
    slurm.await_queue(lambda queue: len(queue) <= 4 and "PENDING" not in queue.values())
    with pytest.raises(hmcd.InputError, match="can't run on Slurm"):
        head.client.sample(lambda x: -x @ x, init=[0], on="slurm")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[slurm]", "[slurm] needs `listen`"),
        (
            "[slurm]\npartiton = 'a'",
            'line 2: "partiton" is unknown here; did you mean "partition"?',
        ),
        ("[slurm]\ntime = 60", 'time must be text in quotes, such as "4:00:00"'),
        ("listen = '127.0.0.1:0'\n[slurm]\naddress = 'head'", "write HOST:PORT"),
        ("listen = '127.0.0.1:0'\n[slurm]\nsbatch-args = ['-C', 'x']", 'write each as "--option'),
        ("listen = '127.0.0.1:0'\n[slurm]\nsbatch-args = ['--wait']", "would lose track"),
        ("listen = '127.0.0.1:0'\n[slurm]\ncores = 64\nmax-workers = 99", "the limit is 4096"),
    ],
)
def test_a_wrong_configuration_is_named(tmp_path, text, message):
    (tmp_path / "hmcd.toml").write_text(text)
    done = subprocess.run([HMCD, "--state", tmp_path], capture_output=True, text=True)
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr
