"""What the server does so that a client need not: batches, Stan's files, rounding and wording."""

import json

from gateway import BREAKS_JOB, events

MARKED = {"Hmcd-Mentions": "marked"}


def pages_of(lab, body):
    pages = [lab.json("POST", "/v1/batches", body)]
    while token := pages[-1]["next_page_token"]:
        pages.append(lab.json("POST", "/v1/batches", body | {"page_token": token}))
    return pages


def test_a_batch_is_split_named_and_seeded_once(lab):
    data = "y,x,g\n1,1,a\n3,2,a\n2,4,a\n,1,b\n1,1,c\n5,2,c\n2,3,c\n7,7,\n"
    body = {"formula": "y ~ x", "data": data, "by": "g", "name": "n", "seed": 5, "draws": 10}
    body |= {"batch": "batch-split", "request_id": "split"}
    pages = pages_of(lab, body)
    first, refused, last = fits = [fit for page in pages for fit in page["fits"]]
    assert [fit["name"] for fit in fits] == ["n, g=a", "n, g=b", "n, g=c"]
    assert refused["problem"]
    assert pages[0]["notes"] == ['left out 1 row with no value of "g"']
    assert [fit for page in pages_of(lab, body) for fit in page["fits"]] == fits
    jobs = lab.json("GET", "/v1/jobs", batch="batch-split")["jobs"]
    assert [(job["job"], job["seed"]) for job in jobs] == [(last["job"], 7), (first["job"], 5)]
    assert lab.json("POST", "/v1/batches", body | {"page_token": "2"})["fits"] == [last]
    assert "page_token" in lab.call("POST", "/v1/batches", body | {"page_token": "4"}).message()
    assert "needs a name" in lab.call("POST", "/v1/batches", body | {"batch": None}).message()
    assert "lower-case" in lab.call("POST", "/v1/batches", body | {"batch": "Bad"}).message()
    assert "120" in lab.call("POST", "/v1/batches", body | {"request_id": "r" * 121}).message()


def test_stans_files_are_those_of_hmc(lab, tmp_path):
    job = lab.fit(draws=20, chains=2)
    path = f"/v1/jobs/{job}/stan.csv"
    lab.hmc("draws", job, "--format", "stan", "--warmup", "-o", tmp_path)
    whole = lab.call("GET", path, chain=2, warmup=True).text
    assert whole == (tmp_path / "chain_2.csv").read_text()
    short = lab.call("GET", path, draws=3, params="sigma").text
    assert "# num_samples = 3\n" in short
    header, *rows = (line.split(",") for line in short.splitlines() if line[0] != "#")
    (block, _) = lab.json("GET", f"/v1/jobs/{job}/draws", params="sigma")["blocks"]
    assert (header[-1], [float(row[-1]) for row in rows]) == ("sigma", block["values"]["sigma"][:3])
    assert "no such chain" in lab.call("GET", path, chain=3).message()


def test_a_summary_has_the_table_that_hmc_shows(lab):
    job = lab.fit(draws=100)
    table = lab.json("GET", f"/v1/jobs/{job}/summary")["table"]
    assert table == [line.split() for line in lab.hmc("summary", job).splitlines()[-7:]]
    assert "no figure" in lab.call("GET", f"/v1/jobs/{job}/summary", order_by="rounded").message()


def test_mentions_are_marked_only_on_request(lab):
    titled = BREAKS_JOB | {"data": "A title\n\n" + BREAKS_JOB["data"]}
    job = lab.fit(draws=10, data=titled["data"])
    data = lab.json("POST", "/v1/data", titled["data"])["data_hash"]
    for mention, *call in [
        ("--skip", "GET", f"/v1/jobs/{job}/summary"),
        ("--draws 1000", "GET", f"/v1/jobs/{job}/summary"),
        ("--skip", "GET", f"/v1/data/{data}"),
        ("--skip", "POST", "/v1/plan", titled),
        ("--chains", "POST", "/v1/plan", titled | {"chains": 0}),
        ("--chains", "POST", "/v1/jobs", titled | {"chains": "x"}),
        ("--chains", "POST", "/v1/batches", titled | {"chains": 0, "batch": "batch-1"}),
        ("`hmc jobs`", "GET", "/v1/jobs/nothing"),
    ]:
        marked, plain = lab.call(*call, headers=MARKED).text, lab.call(*call).text
        assert rf"\u0002{mention}\u0003" in marked, call
        assert marked.replace(r"\u0002", "").replace(r"\u0003", "") == plain
    for headers in (MARKED, None):
        seen = events(lab.open("GET", f"/v1/jobs/{job}/events", headers=headers, draws=False))
        assert (r"\u0002" in json.dumps([data for _, data, _ in seen])) == bool(headers)
    assert r"\u0002--" not in lab.call("GET", f"/v1/jobs/{job}/report.html", headers=MARKED).text


def test_a_job_from_another_keeps_its_family_and_links(lab):
    first = lab.fit(draws=10, link="log")
    for keys, family, links in [
        ({"sampler": "hmc"}, "gaussian", {"mu": "log"}),
        ({"formula": "breaks ~ 1"}, "gaussian", {"mu": "log"}),
        ({"formula": "breaks ~ 1", "link": {"mu": "identity"}}, "gaussian", {}),
        ({"formula": "breaks ~ 1", "family": "poisson"}, "poisson", {}),
    ]:
        job = lab.json("POST", "/v1/jobs", {"from": first, "draws": 10} | keys)
        assert (job["family"], job["links"], job["discrete"]) == (
            family,
            links,
            family == "poisson",
        )
    assert lab.call("GET", "/v1/families").text == lab.hmc("families", "--json")
