"""Makes 0.1.tar.xz: the state directory of a killed hmcd 0.1, and what that version makes of it.

The archive stands for what users have, so it is never made again with a later server. From the top
of the checkout, with the programs of commit 04ea0c7 in BIN and its models in BIN/../lib:

    HMCD_PROGRAM=BIN/hmcd PYTHONPATH=client/python/src:tests/support \\
        ~/.cache/hmcd/python/bin/python tests/server/store/released/make.py
"""

import contextlib
import json
import os
import platform
import shutil
import tarfile
import tempfile
import threading
import time
import warnings
from pathlib import Path

import pandas as pd

import hmcd
from hmcd import _api as api
from stores import RELEASED, digest, digest_of_draws, figures_of, hosted_density
from support import BREAKS, EIGHT_SCHOOLS, ROOT, WARPBREAKS, Server, wait_for

DATA = ROOT / "examples/data"
SITES = ("y ~ year * site", RELEASED / "years_sites.csv")
GROUPS = ("y ~ year + (year | g)", RELEASED / "years_groups.csv")
PAPER = ("glmm_poisson", ROOT / "examples/gopher.json")
LIBRARY = ("eight_schools", EIGHT_SCHOOLS)
HOSTED = (hosted_density, None)
SHORT = {"chains": 2, "draws": 20, "warmup": 200, "thin": 20}
# The server finds a chain with so long a warm-up still in it.
IN_WARMUP = {"chains": 1, "draws": 40, "warmup": 200_000, "thin": 10_000, "sampler": "nuts"}
NEW_ROWS = {
    "sites": {"year": [1995, 2030], "site": ["p", "q"]},
    "groups": {"year": [1995, 2030], "g": ["g1", "g2"]},
    "upload": {"x": [0.5, 9]},
}


def finished_jobs(folder):
    large, trailer = folder / "large.csv", folder / "trailer.csv"
    large.write_text("x,y\n" + "".join(f"{i % 7},{i % 7 + i % 5}.25\n" for i in range(170_000)))
    rows = "".join(f"{'ab'[i % 2]},{i * 37 % 11}\n" for i in range(20))
    trailer.write_text(f"kind,rt\n{rows}\nextraInfo,\nsession,001\nframeRate,60.0\n")
    frame = pd.read_csv(SITES[1]).astype({"site": pd.CategoricalDtype(["q", "p"])})
    by_hand = {"sampler": "hmc", "steps": 20, "step_size": [0.2] * 6 + [0.02]}
    return {
        "sites": (*SITES, {}),
        "groups": (*GROUPS, {}),
        "frame": (SITES[0], frame, {}),
        "upload": ("y ~ x", large, {}),
        "trailer": ("rt ~ kind", trailer, {}),
        "binomial": ("low ~ age * smoke", DATA / "birthwt.csv", {"family": "binomial"}),
        "poisson": ("shells ~ year + (1 | Site)", DATA / "gopher.csv", {"family": "poisson"}),
        "negbinomial": ("Days ~ Eth * Sex", DATA / "quine.csv", {"family": "negbinomial"}),
        "student": ("y ~ poly(year, 2)", SITES[1], {"family": "student"}),
        "own_prior": (*SITES, {"prior": {"sigma": "exponential(5)"}}),
        "prior_only": (*SITES, {"prior_only": True}),
        "by_hand": (BREAKS, WARPBREAKS, {"priors": "hmclearn", **by_hand}),
        "by_hand_default": (BREAKS, WARPBREAKS, by_hand),
        "metropolis": (*SITES, {"sampler": "mh", "warmup": 1000, "thin": 100}),
        "trajectories": (*SITES, {"sampler": "nuts", "record_trajectories": 2}),
        "paper": (*PAPER, {}),
        "library": (*LIBRARY, {"keep": ["mu", "tau"]}),
        "hosted": (*HOSTED, {"names": ["a", "b"], "thin": 2, "warmup": 50}),
    }


def running_jobs():
    def spaced(thin):
        return {"chains": 1, "draws": 40, "warmup": thin, "thin": thin}

    return {
        "running_sites": (*SITES, spaced(15_000)),
        "running_groups": (*GROUPS, spaced(400)),
        "running_warmup": (*SITES, IN_WARMUP),
        "running_paper": (*PAPER, spaced(2000)),
        "running_library": (*LIBRARY, spaced(1000)),
    }


def finish(job):
    return job.resume(hosted_density) if "hosted" in job.name else job.result()


def host_in_part(job):
    """Goes on until the job has a draw, and then leaves its server waiting."""
    stuck = threading.Event()

    def slow(x):
        time.sleep(0.002)
        if min(job.status().draws) > 0:
            stuck.set()
            threading.Event().wait()
        return hosted_density(x)

    threading.Thread(target=job.resume, args=[slow], daemon=True).start()
    stuck.wait()


def stand_in_for_slurm(folder):
    """Its queue never moves."""
    lines = {"sbatch": "cat >/dev/null; echo 4242", "squeue": "echo '4242|0|PENDING|Resources'"}
    for name in ("sbatch", "squeue", "scancel"):
        (folder / name).write_text(f"#!/bin/sh\n{lines.get(name, '')}\n")
        (folder / name).chmod(0o755)
    os.environ["PATH"] = f"{folder}:{os.environ['PATH']}"
    (folder / "slurm.toml").write_text("[slurm]\nmax-workers = 1\n")
    return "--config", folder / "slurm.toml"


def fill(server, folder):
    """Returns what a later server must know to find its way."""
    client, token = hmcd.connect(f"unix:{server.state}/hmcd.sock"), server.token("ann")

    def submit(name, model, data, options):
        return client.submit(model, data, name=name, seed=1, **SHORT | options)

    for name, request in finished_jobs(folder).items():
        finish(job := submit(name, *request))
        if name == "sites":
            job.share("ann")
    batch = client.submit_many([("breaks ~ tension", WARPBREAKS)], by="wool", seed=1, **SHORT)
    batch.result()
    request = api.CreateJobRequest(request_id="once")
    request.job.CopyFrom(client.job(batch.jobs[0].id)._record)
    request.job.display_name, request.job.batch = "requested", ""
    client.job(client._connection.call("CreateJob", request, api.Job).name[5:]).result()

    queued = submit("slurm", *SITES, {"on": "slurm"})
    wait_for(lambda: "Resources" in (queued.status().reason or ""))
    host_in_part(submit("running_hosted", *HOSTED, {"names": ["a", "b"], "thin": 2, "chains": 1}))
    running = [submit(name, *request) for name, request in running_jobs().items()]
    for job in running:
        wait_for(lambda job=job: job.status().progress > 0)
    wait_for(lambda: all(job.status().draws[0] for job in running if "warmup" not in job.name))
    assert all(job.status().state == "running" for job in running)
    status = client.status()
    platform_ = [status.vector_target, *platform.libc_ver()]
    return {"version": status.version, "platform": platform_, "token": token, "batch": batch.id}


def results_of(fit, name):
    results = {"draws": digest_of_draws(fit), "figures": figures_of(fit)}
    if not any(kind in name for kind in ("library", "hosted")):
        results["new_rows"] = NEW_ROWS.get(name)
        results["predictions"] = fit.predict(NEW_ROWS.get(name))["mean"][:20].tolist()
    if name == "trajectories":
        results["trajectories"] = digest(dict(fit.trajectories()).values())
    return results


def carry_on(client):
    """What this server gives for each job when it has ended, and again when it is extended."""
    jobs = {}
    for job in client.jobs(limit=None):
        run = job
        if job.name == "slurm":  # Where a job runs doesn't change its draws.
            run = client.submit(*SITES, name="here", seed=1, **SHORT)
        fit = finish(run) if job.status().state != "succeeded" else job.result()
        more = 5 if job.name.startswith("running") else 300
        jobs[job.name] = {
            "id": job.id,
            "rows_used": fit.rows_used,
            "ended": results_of(fit, job.name),
            "more": more,
            "extended": results_of(finish(run.extend(more)), job.name),
        }
    return jobs


def main(folder, stack):
    warnings.simplefilter("ignore", hmcd.FitWarning)
    options = ("--threads", "1", *stand_in_for_slurm(folder))
    server = Server(folder / "state", *options)
    stack.callback(server.kill)
    expected = fill(server, folder)
    server.kill()
    killed = shutil.copytree(server.state, folder / "killed", ignore=lambda *_: ["hmcd.sock"])
    server.start()
    expected["jobs"] = carry_on(hmcd.connect(f"unix:{server.state}/hmcd.sock"))
    (killed / "expected.json").write_text(json.dumps(expected))
    with tarfile.open(RELEASED / "0.1.tar.xz", "w:xz", preset=9) as archive:
        for path in (*killed.glob("hmcd.db*"), *killed.glob("data/*"), killed / "expected.json"):
            archive.add(path, path.relative_to(killed))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.ExitStack() as cleanup:
        main(Path(scratch), cleanup)
