"""Submitting and reading jobs, against what hmc gives."""

import contextlib
import json
import os
import re
import sqlite3
import subprocess

import pytest

from gateway import BREAKS_JOB
from support import (
    BREAKS,
    EIGHT_SCHOOLS,
    ROOT,
    SLEEP,
    SLEEPSTUDY,
    WARPBREAKS,
    standard_normal,
    wait_for,
)


def test_the_manuals_commands_work(lab, tmp_path):
    page = (ROOT / "docs/http.md").read_text()
    script = "".join(
        re.findall(r"^```sh\n(curl|hash|job)(.*?)^```", page, re.MULTILINE | re.DOTALL)[0]
    )
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / ".curlrc").write_text(
        f'fail-with-body\nnoproxy = "*"\noauth2-bearer = {lab.token_of("owner")}\n'
    )
    environment = os.environ | {"url": lab.url, "CURL_HOME": str(tmp_path)}
    done = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", script],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    drawn = (tmp_path / "draws.csv").read_text()
    assert drawn.count("\n") == 4001
    assert drawn.splitlines()[1] == lab.hmc("draws", "last").splitlines()[1]


@pytest.mark.parametrize(
    ("keys", "options"),
    [
        ({"family": "poisson", "chains": 2.0, "warmup": None}, "--family poisson --chains 2"),
        (
            {"prior": {"b": "normal(0, 1)"}, "levels": {"tension": ["M", "L", "H"]}},
            "--prior b=normal(0,1) --levels tension=M,L,H",
        ),
        (
            {"keep": ["sigma", "wool*"], "init": {"sigma": 2}, "target_accept": 0.9},
            "--keep sigma --keep wool* --init sigma=2 --target-accept 0.9",
        ),
        (
            {"sampler": "hmc", "step_size": [0.2] * 6 + [0.02], "jitter": True},
            "--sampler hmc --step-size .2,.2,.2,.2,.2,.2,.02 --jitter",
        ),
        ({"seed": 2**64 - 1}, f"--seed {2**64 - 1}"),
    ],
)
def test_keys_are_hmcs_options(lab, keys, options):
    job = lab.fit(draws=20, **keys)
    seed = [] if "seed" in keys else ["--seed", 1]
    lab.hmc("fit", WARPBREAKS, BREAKS, "--draws", 20, *seed, *options.split())
    assert lab.call("GET", f"/v1/jobs/{job}/draws.csv").text == lab.hmc("draws", "last")


def test_results_are_those_of_hmc(lab):
    job = lab.fit(draws=100)
    path = f"/v1/jobs/{job}"
    assert lab.call("GET", path + "/summary").text == lab.hmc("summary", job, "--json")
    assert lab.call("GET", "/v1/loo", job=job).text == lab.hmc("loo", job, "--json")
    assert lab.call("GET", "/v1/jobs").text == lab.hmc("jobs", "--json")
    assert lab.call("GET", path + "/report.html").text == lab.hmc("report", job)
    everything = lab.call("GET", path + "/draws.csv", stats=True, warmup=True, params="wool*")
    assert everything.text == lab.hmc("draws", job, "--stats", "--warmup", "--params", "wool*")
    assert everything.headers["Content-Disposition"] == f'attachment; filename="{job}-draws.csv"'
    new = lab.json("POST", "/v1/data", WARPBREAKS.read_bytes())["data_hash"]
    assert lab.call("GET", path + "/predictions.csv", data_hash=new).text == lab.hmc(
        "predict", job, WARPBREAKS
    )


def test_draws_can_be_thinned_and_begun_late(lab):
    path = f"/v1/jobs/{lab.fit(draws=20, chains=1)}"
    (whole,) = lab.json("GET", path + "/draws")["blocks"]
    (some,) = lab.json("GET", path + "/draws", thin=4, first=7, params="sigma")["blocks"]
    assert some["iterations"] == [9, 13, 17]
    assert some["values"] == {"sigma": whole["values"]["sigma"][8::4]}
    rows = lab.call("GET", path + "/draws.csv", thin=4, first=7, params="sigma").text.split()[1:]
    assert [row.split(",")[1] for row in rows] == ["9", "13", "17"]


def test_only_divergent_draws_can_be_had(lab):
    job = lab.fit(formula=None, data=None, model="funnel")
    total = sum(chain["divergences"] for chain in lab.json("GET", f"/v1/jobs/{job}")["chains"])
    blocks = lab.json("GET", f"/v1/jobs/{job}/draws", divergent=True)["blocks"]
    assert total > 0
    assert [flag for block in blocks for flag in block["stats"]["divergent__"]] == [1] * total


def test_a_summary_is_searched_sorted_and_cut(lab):
    path = f"/v1/jobs/{lab.fit(formula=SLEEP, data=SLEEPSTUDY.read_text(), draws=50)}/summary"
    days = [row for row in lab.json("GET", path)["parameters"] if ",Days" in row["name"]]
    part = lab.json("GET", path, search=",DAYS", order_by="q2.5 desc", skip=2, limit=3)
    assert part["parameters"] == sorted(days, key=lambda row: -row["q2.5"])[2:5]
    assert part["parameter_count"] == 18
    assert lab.json("GET", path, skip=10**18)["parameters"] == []
    assert 'did you mean "rhat"' in lab.call("GET", path, order_by="rhar").message()


def test_a_wide_summary_is_whole(lab):
    job = lab.fit(
        formula=None,
        data={"size": 2500, "centred": False},
        model="funnel",
        draws=8,
        warmup=8,
        max_depth=2,
    )
    names = lab.json("GET", f"/v1/jobs/{job}/parameters")["parameters"]
    rows = lab.json("GET", f"/v1/jobs/{job}/summary", skip=1, order_by="name desc")["parameters"]
    assert len(names) == 5001
    assert [row["name"] for row in rows] == sorted(names, reverse=True)[1:]


def test_a_long_summary_is_kept_until_the_job_is_extended(lab):
    path = f"/v1/jobs/{lab.fit(draws=80_000)}"
    computed = lab.json("GET", path + "/summary")
    lab.kill()
    with contextlib.closing(sqlite3.connect(lab.state / "hmcd.db")) as store:
        assert store.execute("SELECT count(*) FROM summaries").fetchone() == (1,)
    lab.start()
    assert lab.json("GET", path + "/summary") == computed
    lab.hmc("extend", "last", "--draws", 10)
    assert lab.json("GET", path + "/summary")["parameters"] != computed["parameters"]


def test_a_job_from_another_has_its_model_data_and_seed(lab):
    schools = json.loads(EIGHT_SCHOOLS.read_text())
    first = lab.fit(formula=None, model="eight_schools", data=schools, seed=7, draws=20)
    again = lab.fit(formula=None, data=None, seed=None, draws=20, **{"from": first})
    assert lab.hmc("draws", again) == lab.hmc("draws", first)
    assert lab.call("POST", "/v1/jobs", {"from": first}, user="other").status == 404


def test_another_formula_keeps_the_family(lab):
    keys = {"from": lab.fit(family="poisson", draws=1), "formula": "breaks ~ 1"}
    assert lab.json("POST", "/v1/jobs", keys)["family"] == "poisson"


def test_a_repeated_request_makes_one_job(lab):
    assert lab.submit(request_id="a") == lab.submit(request_id="a") != lab.submit(request_id="b")


def test_jobs_come_in_pages(lab):
    jobs = [lab.fit(draws=1) for _ in range(3)]
    first = lab.json("GET", "/v1/jobs", page_size=2)
    rest = lab.json("GET", "/v1/jobs", page_size=2, page_token=first["next_page_token"])
    assert [job["job"] for job in first["jobs"] + rest["jobs"]] == jobs[::-1]
    assert "next_page_token" not in rest


def test_a_table_is_described(lab):
    text = "y;ok;kind;share\n1,5;TRUE;a;3%\n;FALSE;b;4%\n-2;TRUE;a;5%\n"
    table = lab.json("GET", "/v1/data/" + lab.json("POST", "/v1/data", text)["data_hash"])
    y, ok, kind, share = table["columns"]
    assert (y["first_cells"], y["missing_count"], y["minimum"]) == (["1.5", "", "-2"], 1, -2)
    assert (ok["type"], kind["type"], kind["labels"]) == ("logical", "text", ["a", "b"])
    assert "3%" in share["remarks"][0]


def test_all_rows_keeps_the_questions_of_a_survey(lab):
    text = b"id,age\nId,Your age?\n1,30\n2,41\n"
    path = "/v1/data/" + lab.json("POST", "/v1/data", text)["data_hash"]
    assert lab.json("GET", path, all_rows=False)["rows"] == 2
    assert lab.json("GET", path, all_rows=True)["rows"] == 3
    job = {"formula": "age ~ 1", "data": text.decode()}
    assert not lab.json("POST", "/v1/plan", job).get("problem")
    assert "Your age?" in lab.json("POST", "/v1/plan", job | {"all_rows": True})["problem"]


def test_a_prior_with_no_response_has_replicates_and_a_report(lab):
    job = lab.fit(formula="unseen ~ wool", prior_only=True)
    sample = lab.json("GET", f"/v1/jobs/{job}/replicates", draws=3, rows=10)
    assert (sample["observed"], [len(rows) for rows in sample["replicates"]]) == ([], [10] * 3)
    assert lab.call("GET", f"/v1/jobs/{job}/report.html").status == 200


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("{", "not JSON"),
        ("[]", "a JSON object"),
        ('{"data":' + "[" * 100_000 + "]" * 100_000 + "}", "nested"),
        ({}, 'give a "formula"'),
        ({"formula": "y ~ x"}, 'needs "data"'),
        (BREAKS_JOB | {"chians": 2}, 'did you mean "chains"'),
        (BREAKS_JOB | {"chains": [2]}, '"chains" takes text or a number'),
        (BREAKS_JOB | {"chains": 2.5}, "not a whole number"),
        (BREAKS_JOB | {"prior_only": "yes"}, "true or false"),
        (BREAKS_JOB | {"formula": "breaks ~ wol"}, 'did you mean "wool"'),
        (BREAKS_JOB | {"data": "y\n" * 600_000}, "POST it to /v1/data"),
        ({"model": "funnel", "family": "poisson"}, '"family" needs a "formula"'),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "body",
)
def test_a_mistake_is_named(lab, body, words):
    answer = lab.call("POST", "/v1/jobs", body)
    assert answer.status == 400
    assert words in answer.message()
    assert lab.json("GET", "/v1/jobs") == {"jobs": []}


def test_a_plan_tells_the_priors_or_the_problem(lab):
    assert lab.json("POST", "/v1/plan", BREAKS_JOB) == json.loads(
        lab.hmc("fit", WARPBREAKS, BREAKS, "--dry-run", "--json")
    )
    assert (
        "wool" in lab.json("POST", "/v1/plan", BREAKS_JOB | {"formula": "breaks ~ wol"})["problem"]
    )


def test_the_recent_summary_of_a_paused_job_has_all_its_draws(lab):
    job = lab.connect("owner").submit(standard_normal, init=[0], chains=1, warmup=0, draws=10**6)
    path, seen = f"/v1/jobs/{job.id}/summary", []

    def leaves_soon_after_a_summary(x):
        stored = min(job.status().draws, default=0)
        if stored > 0 and not seen:
            seen.append(lab.json("GET", path, recent=True)["chains"][0]["draws"])
        elif seen and stored > seen[0]:
            raise KeyboardInterrupt
        return standard_normal(x)

    with pytest.raises(KeyboardInterrupt):
        job.resume(leaves_soon_after_a_summary)
    wait_for(lambda: job.status().state == "paused")
    assert lab.json("GET", path, recent=True)["chains"][0]["draws"] == job.status().draws[0]
