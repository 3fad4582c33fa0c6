"""Categories, several responses and contrasts, by HTTP."""

import csv

from test_contract import JOB, SPEC, named, validate

from support import WARPBREAKS

ROWS = list(csv.DictReader(WARPBREAKS.read_text().splitlines()))
MIXED = {
    "formula": "bf(tension ~ wool) + bf(breaks ~ wool)",
    "family": ["cumulative", "poisson"],
    "levels": {"tension": ["L", "M", "H"]},
    "priors": "brms",
    "contrasts": {"": "sum"},
    "draws": 50,
}


def test_a_job_has_its_options_and_outcomes(lab):
    validate(MIXED, named("JobKeys"))
    job = lab.json("GET", f"/v1/jobs/{lab.fit(**MIXED)}")
    validate(job, named("Job"))
    assert (job["family"], job["further_families"]) == ("cumulative", ["poisson"])
    assert (job["priors"], job["contrasts"]) == ("brms", {"": "sum"})
    assert [(one["response"], one["category"]) for one in job["outcomes"]] == [
        *(("tension", level) for level in "LMH"),
        ("breaks", None),
    ]
    path = f"/v1/jobs/{job['job']}"
    assert "breaks_wool1" in lab.json("GET", f"{path}/parameters")["parameters"]
    predictions = lab.call("GET", f"{path}/predictions.csv").text
    assert predictions.startswith("row,response,category,mean,")
    assert predictions == lab.hmc("predict", job["job"])

    keys = {"from": job["job"], "formula": "mvbind(breaks > 25, breaks) ~ 1", "contrasts": "poly"}
    assert lab.json("POST", "/v1/jobs", keys)["further_families"] == ["poisson"]
    plain = lab.json("GET", f"/v1/jobs/{lab.submit(draws=1)}")
    keys = ("further_families", "priors", "contrasts", "outcomes")
    assert [plain[key] for key in keys] == [[], "default", {}, []]


def test_the_replicates_of_all_responses_are_of_the_same_rows(lab):
    job = lab.fit(**MIXED)
    first = lab.json("GET", f"/v1/jobs/{job}/replicates", draws=4, rows=18)
    answer = SPEC["paths"][f"{JOB}/replicates"]["get"]["responses"]["200"]
    validate(first, answer["content"]["application/json"]["schema"])
    (second,) = first["further_responses"]
    assert (first["categories"], second["categories"]) == (["L", "M", "H"], [])
    assert ["-LMH"[place] for place in first["observed"]] == [row["tension"] for row in ROWS[::3]]
    assert second["observed"] == [int(row["breaks"]) for row in ROWS[::3]]

    text = lab.call("GET", f"/v1/jobs/{job}/predictions.csv", draws=4).text
    drawn = [
        x for x in csv.DictReader(text.splitlines()) if x[".draw"] == "2" and int(x["row"]) % 3 == 1
    ]
    chosen = [x["category"] for x in drawn if x["category"] and x["pred"] == "1"]
    assert ["-LMH"[place] for place in first["replicates"][1]] == chosen
    assert second["replicates"][1] == [int(x["pred"]) for x in drawn if not x["category"]]
