"""Options reach the server, and errors and warnings come back in Python's terms."""

import pickle
import re
import shlex

import pytest

import hmcd
from hmcd._options import BatchOptions
from hmcd._wording import for_python
from support import BREAKS, WARPBREAKS, hmc, hmc_json


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"family": "negbinomial", "thin": 2}, "--family negbinomial --thin 2"),
        ({"priors": "hmclearn", "warmup": 30}, "--priors hmclearn --warmup 30"),
        ({"prior": {"b": "normal(0,1)"}, "prior_only": True}, "--prior b=normal(0,1) --prior-only"),
        ({"levels": {"tension": ["L", "M", "H"]}}, "--levels tension=L,M,H"),
        ({"keep": "wool*", "init": {"sigma": 9}}, "--keep wool* --init sigma=9"),
        ({"target_ess": 200, "draws": None}, "--target-ess 200"),
        (
            {"target_accept": 0.95, "max_depth": 3, "metric": "low-rank"},
            "--target-accept 0.95 --max-depth 3 --metric low-rank",
        ),
        (
            {"sampler": "hmc", "step_size": [0.2] * 6 + [0.02], "steps": 5, "mass": 2},
            "--sampler hmc --step-size .2,.2,.2,.2,.2,.2,.02 --steps 5 --mass 2",
        ),
        (
            {"sampler": "hmc", "jitter": True, "positive": ["tensionL"]},
            "--sampler hmc --jitter --positive tensionL",
        ),
        (
            {"sampler": "mh", "proposal_variance": 0.1, "init": range(7)},
            "--sampler mh --proposal-variance 0.1 --init 0,1,2,3,4,5,6",
        ),
    ],
)
def test_options_do_what_those_of_hmc_do(client, options, flags):
    theirs = hmc_json("fit", WARPBREAKS, BREAKS, "--seed", 0, "--chains", 2, *shlex.split(flags))
    ours = hmcd.fit(BREAKS, WARPBREAKS, seed=0, chains=2, **options)
    assert ours.draws == client.job(theirs["job"]).result().draws


def test_every_option_of_hmc_fit_has_a_keyword():
    flags = set(re.findall(r"^ +--([a-z-]+)", hmc("fit", "--help"), re.MULTILINE))
    flags -= {"server", "ca-file", "reconnect", "json", "detach", "dry-run", "help"}
    assert {flag.replace("-", "_") for flag in flags} == set(BatchOptions.__annotations__)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "poison"}, 'did you mean "poisson"?'),
        ({"link": ["log"]}, "`link` is ['log']; it must be a name, or a dict"),
        ({"draws": 1e3}, "`draws` is 1000.0; it must be an integer"),
        ({"seed": -1}, "`seed` is -1; it must be an integer from 0 to 2**64 - 1"),
        ({"chains": 0}, "`chains` is 0; it must be between 1 and"),
        ({"keep": [1]}, "`keep` is [1]; it must be a string or a list of strings"),
        ({"steps": 3}, '`steps` is an option of sampler="hmc", not of "auto"'),
        ({"priors": {"b": "flat"}}, "write prior="),
        ({"prior": "b=flat"}, "`prior` is 'b=flat'; it must be a dict"),
        ({"levels": {"wool": {"A", "B"}}}, "it must be a dict such as"),
        ({"levels": {"wool": ["A", "--skip"]}}, '`levels`: column "wool" has no value "--skip"'),
        ({"init": [[0] * 7] * 2, "chains": 3}, "`init` has 2 points, but `chains` is 3"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(ValueError, match=re.escape(message)) as caught:
        hmcd.fit(BREAKS, WARPBREAKS, **options)
    assert isinstance(caught.value, hmcd.InputError)


def test_a_wrong_call_is_explained(client):
    with pytest.raises(TypeError, match='no option "chain"; did you mean "chains"'):
        hmcd.fit(BREAKS, WARPBREAKS, chain=2)
    with pytest.raises(hmcd.InputError, match="the formula comes first"):
        hmcd.fit(WARPBREAKS, BREAKS)
    with pytest.raises(hmcd.InputError, match="a formula is for fit"):
        hmcd.sample(BREAKS, WARPBREAKS)
    with pytest.raises(hmcd.InputError, match="`family` is only for a formula"):
        client.submit("linear", {}, family="poisson")
    with pytest.raises(hmcd.InputError, match=r'"wool"(.|\n)*breaks ~ wol --skip\n +\^'):
        hmcd.fit("breaks ~ wol --skip", WARPBREAKS)
    with pytest.raises(hmcd.NotFoundError, match=r"Client\.jobs\(\) lists them"):
        client.job("nothing")
    with pytest.raises(LookupError, match='"linear"'):
        hmcd.sample("linaer", {})
    with pytest.raises(hmcd.StateError, match="fit it with `record_trajectories`"):
        hmcd.fit(BREAKS, WARPBREAKS, draws=10).trajectories()


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("Try {--draws 4000}.", "Try draws=4000."),
        (
            "{--target-accept 0.95} or a longer {--warmup}",
            "target_accept=0.95 or a longer `warmup`",
        ),
        ('give {--decimal "."} or {--decimal ","}', 'give decimal="." or decimal=","'),
        ("consider {--family binomial}", 'consider family="binomial"'),
        ('give {--na ""} {--na "n a"}', 'give na=["", "n a"]'),
        ("{`hmc models lmm`} lists\x07", r"Client.models() lists\x07"),
        (
            "as hmcd 0.1 stored it: --skip sets how many",
            "as hmcd 0.1 stored it: --skip sets how many",
        ),
        ("cut short at {--dra", "cut short at `dra`"),
    ],
)
def test_mentions_are_respelt(said, shown):
    assert for_python(said.replace("{", "\x02").replace("}", "\x03")) == shown


def test_a_users_text_is_not_taken_for_an_option(client, tmp_path):
    path = tmp_path / "my --skip `hmc rm`.csv"
    path.write_text("\x02--thin\x03 3\n\n" + WARPBREAKS.read_text())
    fit = hmcd.fit(BREAKS, path)
    start, end = f"{path}: skipped", r'"\x02--thin\x03 3"; %s sets how many'
    assert (fit.notes[0][: len(start)], fit.notes[0].split("with ")[-1]) == (start, end % "`skip`")
    assert hmc_json("summary", fit.job.id)["notes"][0].endswith(end % "--skip")


def test_warnings_point_at_the_caller():
    with pytest.warns(hmcd.FitWarning) as caught:
        fit = hmcd.fit(BREAKS, WARPBREAKS, seed=1, draws=30)
    assert [one.message.code for one in caught] == [one.code for one in fit.warnings]
    assert {one.filename for one in caught} == {__file__}
    assert "draws=" in repr(fit)
    assert pickle.loads(pickle.dumps(fit.warnings[0])).code == fit.warnings[0].code


def test_a_dry_run_makes_no_job(client):
    before = [job.id for job in client.jobs(1)]
    plan, expected = (
        client.dry_run(BREAKS, WARPBREAKS),
        hmc_json("fit", WARPBREAKS, BREAKS, "--dry-run"),
    )
    assert list(plan.coordinates) == expected["coordinates"]
    assert list(plan.priors["distribution"]) == [row["distribution"] for row in expected["priors"]]
    assert [job.id for job in client.jobs(1)] == before


def test_the_families_are_those_of_the_server():
    families, listed = hmcd.families(), hmc_json("families")["families"]
    assert list(families) == [family["name"] for family in listed]
    for family in listed:
        ours = families[family["name"]]
        assert (ours.response, ours.discrete) == (family["response"], family["discrete"])
        assert list(ours.parameters["links"]) == [row["links"] for row in family["parameters"]]
        assert family["response"] in repr(ours)
    lines = hmc("families").splitlines()
    assert [line.split()[0] for line in lines[1:-2]] == list(families)
    assert max(map(len, lines)) <= 100
    text = hmc("families", "student")
    assert re.findall(r"^(\w+):", text, re.MULTILINE) == ["student"]
    assert all(prior in text for prior in families["student"].parameters["default_prior"])


@pytest.mark.parametrize(
    "options", [{"link": "log"}, {"link": {"mu": "log"}}, {"family": 'gaussian(link = "log")'}]
)
def test_a_link_is_used_and_shown(client, options):
    theirs = hmc_json("fit", WARPBREAKS, BREAKS, "--seed", 0, "--link", "log")["job"]
    ours = hmcd.fit(BREAKS, WARPBREAKS, seed=0, **options)
    assert ours.draws == client.job(theirs).result().draws
    assert 3 < ours.summary().row("(Intercept)")["mean"] < 4
    assert "gaussian, log link, 54 rows" in repr(ours)
    assert "gaussian, log link, 54 rows" in hmc("summary", theirs)
