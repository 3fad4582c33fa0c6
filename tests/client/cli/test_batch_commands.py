"""hmc fit --by and hmc batch."""

import csv
import io
import json
import signal
import subprocess

import pytest

from support import BREAKS, EIGHT_SCHOOLS, HMCD, WARPBREAKS, hmc, hmc_json, wait_for

HMC = HMCD.with_name("hmc")
LINES = WARPBREAKS.read_text().splitlines()


def attempt(*arguments, **options):
    return subprocess.run([HMC, *map(str, arguments)], capture_output=True, text=True, **options)


def test_each_subset_is_fitted_as_its_own_file_would_be(tmp_path):
    batch = hmc_json("fit", WARPBREAKS, "breaks ~ wool", "--by", "TENSION", "--seed", 5)
    assert [fit["subset"] for fit in batch["fits"]] == [{"tension": level} for level in "HLM"]
    assert [fit["seed"] for fit in batch["fits"]] == [5, 6, 7]
    for fit in batch["fits"]:
        level = fit["subset"]["tension"]
        rows = [row for row in csv.reader(LINES) if row[-1] in ("tension", level)]
        (tmp_path / "part.csv").write_text("\n".join(map(",".join, rows)))
        alone = hmc_json("fit", tmp_path / "part.csv", "breaks ~ wool", "--seed", fit["seed"])
        assert (fit["name"], fit["rows_used"], fit["rows_dropped"]) == (f"tension={level}", 18, 0)
        for command in ("draws", "predict"):
            assert hmc(command, fit["job"]) == hmc(command, alone["job"])


def test_one_table_has_all_fits_and_one_failure_stops_no_other(tmp_path):
    rows = [
        f"{state},{year},{i + year % 7}"
        for state in ("=1+1", "b")
        for year in (10, 9)
        for i in range(8)
    ]
    (tmp_path / "d.csv").write_text("\n".join(["state,year,y", *rows, "c,9,-1", "c,9,2", ",9,1"]))
    call = ("fit", "d.csv", "y ~ 1", "--family", "poisson", "--by", "state", "--by", "year")
    done = attempt(*call, "-o", "table.csv", cwd=tmp_path)
    assert done.returncode == 1
    assert "5 fits (1 failed, 4 succeeded)" in done.stdout
    assert 'left out 1 row of d.csv with no value of "state" and "year"' in done.stderr
    assert '"state=c, year=9": d.csv line 34' in done.stderr
    table = list(csv.DictReader(io.StringIO((tmp_path / "table.csv").read_text())))
    assert [(row["by.state"], row["year"], row["state"], row["parameter"]) for row in table] == [
        *(
            (state, year, "succeeded", "(Intercept)")
            for state in ("'=1+1", "b")
            for year in ("9", "10")
        ),
        ("c", "9", "failed", ""),
    ]
    assert float(table[0]["mean"]) == hmc_json("summary", table[0]["job"])["parameters"][0]["mean"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("breaks ~ wol", "--by", "tension"), 'no column "wol"'),
        (("breaks ~ 1", "--by", "tensoin"), 'did you mean "tension"?'),
        (("breaks ~ 1", "--by", "wool", "--by", "wool"), "is given twice"),
        (("breaks ~ 1", "--by", "wool", "--subset", "wool=A"), "in both --by and --subset"),
        (("breaks ~ 1", "--subset", "wool=C"), 'has "C" in "wool"'),
        (("breaks ~ 1", "--by", "wool", "--on", "slurm"), "has no Slurm cluster"),
        (("breaks ~ 1", "--by", "wool", "-o", "/no/such/x.csv"), "cannot write"),
        (("breaks ~ 1", "-o", "x.csv"), "--output is for the table of --by"),
    ],
)
def test_a_mistake_is_told_once(options, message):
    done = attempt("fit", WARPBREAKS, *options)
    assert (done.returncode, done.stdout, done.stderr.count(message)) == (2, "", 1), done.stderr


@pytest.mark.parametrize(
    ("options", "flagged"),
    [
        (["y ~ f"], [False, True]),
        (["y ~ factor(n)"], [True, False]),
        (["y ~ f", "--levels", "f=r,q,p"], [False, False]),
        (["y ~ f", "--levels", "f=q,r,p"], [True, False]),
        (["y ~ 0 + f"], [False, False]),
        (["y ~ n + (1 | f)"], [False, False]),
    ],
)
def test_a_subset_that_lacks_the_baseline_is_flagged(tmp_path, options, flagged):
    cells = ["A,p,2", "A,r,3", "B,q,1", "B,r,3"] * 5
    (tmp_path / "d.csv").write_text(
        "g,f,n,y\n" + "".join(f"{row},{i % 7}\n" for i, row in enumerate(cells))
    )
    fits = hmc_json("fit", tmp_path / "d.csv", *options, "--by", "g")["fits"]
    assert [any(w["code"] == "other_baseline" for w in fit["warnings"]) for fit in fits] == flagged


def test_values_keep_their_warnings_and_their_signs(tmp_path):
    rows = [f"{g},{i}" for g in ("-1", "007", "7") for i in range(5)]
    (tmp_path / "d.csv").write_text("\n".join(["g,y", *rows]))
    done = attempt("fit", tmp_path / "d.csv", "y ~ 1", "--by", "g", "-o", "-")
    assert {row["g"] for row in csv.DictReader(io.StringIO(done.stdout))} == {"-1", "7"}
    assert '"007"' in done.stderr
    assert hmc_json("fit", tmp_path / "d.csv", "y ~ 1", "--subset", "g=-1.0")["rows_used"] == 5


def test_tables_show_fits_that_were_refused_or_have_no_draws():
    lines = f"fit missing.csv y~1\nfit '{WARPBREAKS}' breaks~1 --warmup 1000000000 --thin 1000000"
    planned = attempt("batch", "-", "--dry-run", input=lines)
    assert (planned.returncode, "(refused)" in planned.stdout) == (2, True), planned.stderr
    batch = attempt("batch", "-", "--detach", input=lines).stdout.strip()
    hmc("cancel", batch)
    done = attempt("wait", batch)
    assert (done.returncode, "(cancelled)" in done.stdout) == (1, True), done.stderr
    done = attempt("batch", "-", input=lines.partition(" --warmup")[0])
    assert (done.returncode, "(failed)" in done.stdout, "sigma" in done.stdout) == (1, True, True)


def test_the_output_may_not_be_the_data(tmp_path):
    (tmp_path / "d.csv").write_bytes(WARPBREAKS.read_bytes())
    done = attempt("fit", "d.csv", "breaks ~ 1", "--by", "wool", "-o", "./d.csv", cwd=tmp_path)
    assert (done.returncode, "would overwrite the input" in done.stderr) == (2, True)


def test_a_file_lists_fits_with_defaults_from_the_command(tmp_path):
    (tmp_path / "my data.csv").write_bytes(WARPBREAKS.read_bytes())
    (tmp_path / "fits.txt").write_text(
        "\ufeff# Tonight's fits\r\n"
        f"fit 'my data.csv' \"{BREAKS}\"  # The whole.\r\n\n"
        "hmc fit my\\ data.csv breaks~1 \\\n  --by wool --draws 50 --name '$(date) #1'\n"
        "fit missing.csv y~1\n"
        f"sample eight_schools '{EIGHT_SCHOOLS}' --seed 99"
    )
    done = attempt(
        "batch", tmp_path / "fits.txt", "--draws", 200, "--seed", 1, "--family", "poisson", "--json"
    )
    fits = json.loads(done.stdout)["fits"]
    assert done.returncode == 1
    assert [
        (fit["name"], fit["seed"], [chain["draws"] for chain in fit["chains"][:1]]) for fit in fits
    ] == [
        ("line 2", 1, [200]),
        ("$(date) #1, wool=A", 2, [50]),
        ("$(date) #1, wool=B", 3, [50]),
        ("line 6", None, []),
        ("line 7", 99, [200]),
    ]
    alone = hmc_json("fit", WARPBREAKS, BREAKS, "--draws", 200, "--seed", 1, "--family", "poisson")
    assert fits[0]["parameters"] == alone["parameters"]
    assert "missing.csv" in fits[3]["reason"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit d.csv 'y ~ x", "line 2: a quote (') is not closed"),
        ("rm last", "line 2: a line starts with fit or sample"),
        ("fit d.csv y~x --chain 2", 'line 2: fit has no option "--chain"'),
        ("fit d.csv y~x --draws many", "line 2: --draws"),
        ("fit d.csv y~x --server other:1", "line 2: --server is for the whole batch"),
    ],
)
def test_a_line_that_cannot_be_read_starts_nothing(line, message):
    before = hmc("jobs", "--json")
    done = attempt("batch", "-", input=f"fit '{WARPBREAKS}' breaks~1\n{line}\n")
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr
    assert job_ids(hmc("jobs", "--json")) == job_ids(before)


def job_ids(text):
    return [job["job"] for job in json.loads(text)["jobs"]]


def test_a_batch_is_found_again_by_its_id():
    call = ("fit", WARPBREAKS, "breaks ~ tension", "--by", "wool", "--draws", 100)
    assert [fit["rows_used"] for fit in hmc_json(*call, "--dry-run")["fits"]] == [27, 27]
    batch = hmc(*call, "--detach").strip()
    assert hmc("wait", batch).count("tensionL") == 2
    longer = hmc_json("extend", batch, "--draws", 50)["fits"]
    assert [fit["chains"][0]["draws"] for fit in longer] == [150, 150]
    chosen = hmc_json("summary", batch, "--params", "sigma")["fits"]
    assert [[row["name"] for row in fit["parameters"]] for fit in chosen] == [["sigma"]] * 2
    assert job_ids(hmc("jobs", batch, "--json")) == [fit["job"] for fit in longer]
    assert "takes a job, not a batch" in attempt("draws", batch).stderr
    assert len(hmc_json("rm", batch)["deleted_jobs"]) == 2
    assert "there is no batch" in attempt("wait", batch).stderr


def test_ctrl_c_cancels_every_fit():
    endless = ["--draws", "100000", "--thin", "1000", "--name", "interrupted", "--json"]
    command = [HMC, "fit", WARPBREAKS, "breaks ~ 1", "--by", "tension", *endless]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    wait_for(lambda: hmc("jobs", "--json").count("interrupted, tension=") == 3)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate()
    assert (process.returncode, "cancelled 3 of 3 fits" in err) == (1, True)
    assert {fit["state"] for fit in json.loads(out)["fits"]} == {"cancelled"}


def test_subsets_take_a_family_for_each_response_and_fold_their_smooths():
    formula = "bf(tension ~ s(breaks, k = 4)) + bf(breaks ~ 1)"
    words = ["fit", WARPBREAKS, formula, "--by", "wool", "--draws", 20, "--levels", "tension=L,M,H"]
    table = hmc(*words, "--family", "cumulative", "--family", "poisson")
    assert table.count("tension_Intercept[2]") == table.count("breaks_Intercept") == 2
    assert "and 4 smooth coefficients: hmc summary batch-" in table
    misspelt = attempt(*words, "--family", "cumulativ", "--family", "poisson")
    assert (misspelt.stdout, "cumulative" in misspelt.stderr) == ("", True)
