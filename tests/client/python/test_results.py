"""What a fit gives equals what `hmc` gives."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import hmcd
from hmcd import _api as api
from support import BREAKS, EIGHT_SCHOOLS, WARPBREAKS, hmc, hmc_json, joined


def read_csv(source):
    source = io.StringIO(source) if isinstance(source, str) else source
    return pd.read_csv(source, float_precision="round_trip", comment="#")


def test_the_summary_is_that_of_hmc(sleep):
    expected, summary = hmc_json("summary", sleep.job.id), sleep.summary()
    assert summary.rows() == expected["parameters"]
    for ours, theirs in zip(summary.chains.rows(), expected["chains"], strict=True):
        assert theirs.items() <= ours.items()
    assert summary.to_pandas().loc["Days", "q2.5"] == summary.row("Days")["q2.5"]
    assert list(sleep.summary(["sigma", "sd_*Days"])["name"]) == ["sigma", "sd_Subject__Days"]


def test_the_draws_are_those_of_hmc(breaks, tmp_path):
    expected = read_csv(hmc("draws", breaks.job.id, "--stats"))
    assert np.array_equal(breaks.draws["woolB"], expected["woolB"].to_numpy().reshape(4, 1000))
    assert np.array_equal(breaks.draws.to_pandas(stats=True), expected.iloc[:, 3:])
    breaks.draws.to_csv(tmp_path / "draws.csv", stats=True)
    assert read_csv(tmp_path / "draws.csv").equals(expected)
    assert pickle.loads(pickle.dumps(breaks.draws)) == breaks.draws
    with pytest.raises(ValueError, match="read-only"):
        breaks.draws["woolB"][0] = 0
    with pytest.raises(KeyError, match='did you mean "woolB"'):
        breaks.draws["woolb"]


def test_a_fit_says_what_to_pickle(breaks):
    with pytest.raises(TypeError, match=r"Pickle fit.draws and fit.summary\(\)"):
        pickle.dumps(breaks)
    assert repr(pickle.loads(pickle.dumps(breaks.summary()))) == repr(breaks)


def test_some_draws_can_be_read(breaks):
    some = breaks.read_draws("tension*", thin=7)
    assert list(some) == ["tensionL", "tensionM"]
    assert np.array_equal(some["tensionM"], breaks.draws["tensionM"][:, ::7])
    expected = read_csv(hmc("draws", breaks.job.id, "--warmup")).query("`.warmup` == 1")
    assert np.array_equal(breaks.read_draws(warmup=True)["sigma"].ravel(), expected["sigma"])


def test_group_effects_are_an_array(sleep):
    levels, effects = sleep.draws.labels("r_Subject")
    assert sleep.draws["r_Subject"].shape == (4, 500, 18, 2)
    assert len(sleep.summary("r_Subject")) == 36
    assert (levels[2], effects) == ("310", ["Intercept", "Days"])
    assert np.array_equal(sleep.draws["r_Subject"][..., 2, 1], sleep.draws["r_Subject[310,Days]"])


def test_indexed_names_are_an_array_if_they_fill_one():
    names = ["b[2,1]", "b[1,1]", "b[1,2]", "b[2,2]", "L[1,1]", "L[2,1]", "L[2,2]", "s", "s[1]"]
    draws = hmcd.sample(lambda x: -x @ x, names=names, seed=1, warmup=20, draws=20).draws
    assert np.array_equal(draws["b"][..., 1, 0], draws["b[2,1]"])
    assert "L" not in draws
    assert draws["s"].shape == (4, 20)


def test_a_draw_that_is_wider_than_a_message_arrives_whole():
    groups = np.arange(132_000)
    data = {"y": np.random.default_rng(1).normal(size=len(groups)), "g": groups}
    still = {"sampler": "mh", "proposal_variance": 1e-20, "warmup": 0, "draws": 2, "chains": 1}
    fit = hmcd.fit("y ~ (1 | g)", data, seed=1, **still)
    assert fit.draws["r_g"].shape == (1, 2, len(groups), 1)
    assert np.allclose(fit.draws.array.mean(axis=(0, 1)), fit.summary()["mean"])
    assert np.array_equal(joined(fit.job.stream(), 1), fit.draws.array)


def test_stans_files_keep_a_librarys_arrays(tmp_path):
    fit = hmcd.sample("eight_schools", EIGHT_SCHOOLS, seed=1, chains=2, draws=9)
    fit.to_stan_csv(tmp_path / "ours")
    hmc("draws", fit.job.id, "--format", "stan", "-o", tmp_path / "theirs")
    ours, theirs = (read_csv(tmp_path / side / "chain_2.csv") for side in ("ours", "theirs"))
    assert ours.equals(theirs)
    assert ours["theta.8"].tolist() == fit.draws["theta"][1, :, 7].tolist()


def test_stans_names_for_odd_arrays_are_those_of_hmc(tmp_path):
    names = "a[1] a[2] a[2]:x b[2] c b[1] d[1] e d[2] f[0] f[1] g[1] g h[1,1] h[1,2] if[1] i[01]"
    fit = hmcd.sample(lambda x: -x @ x, names=names.split(), seed=1, chains=1, warmup=9, draws=9)
    fit.to_stan_csv(tmp_path / "ours")
    hmc("draws", fit.job.id, "--format", "stan", "-o", tmp_path / "theirs")
    ours, theirs = (read_csv(tmp_path / side / "chain_1.csv") for side in ("ours", "theirs"))
    assert list(ours) == list(theirs)


@pytest.mark.parametrize("options", [{}, {"sampler": "mh", "thin": 2}, {"metric": "diagonal"}])
def test_stans_files_are_those_of_hmc(tmp_path, options):
    data = pd.read_csv(WARPBREAKS).assign(draw=range(54), x_=np.arange(54) % 5)
    data["tension"] = data["tension"].map({"H": "a", "L": "=(Total)", "M": "_ Total 水"})
    fit = hmcd.fit("breaks ~ tension + draw + x_", data, seed=1, chains=2, draws=9, **options)
    fit.to_stan_csv(tmp_path / "ours", warmup=True)
    hmc("draws", fit.job.id, "--format", "stan", "--warmup", "-o", tmp_path / "theirs")
    ours, theirs = (tmp_path / side / "chain_2.csv" for side in ("ours", "theirs"))
    assert read_csv(ours).equals(read_csv(theirs))

    def comments(path):
        lines = enumerate(path.read_text().splitlines())
        return [(number, line.rstrip()) for number, line in lines if line.startswith("#")]

    assert comments(ours) == comments(theirs)


def test_predictions_are_those_of_hmc(breaks, tmp_path):
    new = pd.DataFrame({"wool": ["B", None, "A"], "tension": ["L", "M", "H"]})
    new.to_csv(path := tmp_path / "new.csv", index=False)
    prediction = breaks.predict(new)
    assert prediction.to_pandas().equals(read_csv(hmc("predict", breaks.job.id, path)).iloc[:, 1:])
    assert breaks.predict({"wool": "B", "tension": "L"}).rows() == prediction.rows()[:1]
    with pytest.raises(hmcd.InputError, match="draws=True"):
        _ = prediction.mean_draws

    drawn = breaks.predict(new, draws=True)
    assert np.allclose(drawn.mean_draws[:, 2], breaks.draws["(Intercept)"].ravel())
    assert np.isnan(drawn.response_draws[:, 1]).all()
    fitted = breaks.predict(draws=10)
    assert fitted.response_draws.shape == (10, 54)
    assert np.array_equal(fitted["observed"], pd.read_csv(WARPBREAKS)["breaks"])


def test_a_row_with_more_draws_than_a_message_holds():
    fit = hmcd.fit("y ~ 1", {"y": [1, 2, 4]}, seed=1, chains=1, draws=40_000)
    assert np.allclose(fit.predict(draws=True).mean_draws, fit.draws["(Intercept)"].T)


def test_cross_validation_is_that_of_hmc(breaks):
    plain = hmcd.fit("breaks ~ 1", WARPBREAKS, seed=1, name="plain")
    expected = hmc_json("loo", plain.job.id, breaks.job.id)["estimates"]
    ranking, loo = hmcd.compare(plain, breaks), breaks.loo()
    assert list(ranking["model"]) == [f"gaussian: {BREAKS}", "plain"]
    assert list(ranking["elpd_diff"]) == [estimate["elpd_diff"] for estimate in expected]
    assert loo.elpd_loo == expected[0]["elpd_loo"] == pytest.approx(loo.pointwise["elpd_loo"].sum())


def test_trajectories_are_those_of_hmc(breaks, tmp_path):
    expected = read_csv(hmc("trajectories", breaks.job.id))
    expected[[".chain", ".iteration"]] -= 1
    breaks.trajectories().to_csv(tmp_path / "steps.csv")
    assert np.array_equal(read_csv(tmp_path / "steps.csv"), expected)


def test_a_registered_model_takes_arrays_or_a_file(tmp_path):
    x = np.column_stack([np.ones(6), np.arange(6)])
    y = np.array([False, True, False, False, True, True])
    (tmp_path / "data.json").write_text(json.dumps({"X": x.tolist(), "y": [0, 1, 0, 0, 1, 1]}))
    expected = hmcd.sample("logistic", tmp_path / "data.json", seed=1, draws=50)
    fit = hmcd.sample("logistic", {"X": pd.DataFrame(x), "y": y}, seed=1, draws=50)
    assert fit.draws == expected.draws
    assert fit.draws["beta"].shape == (4, 50, 2)
    assert len(fit.predict({"X": x[:2]})) == 2


def test_json_may_hold_what_is_not_finite():
    data = json.loads(EIGHT_SCHOOLS.read_text())
    extra = {"unused": np.array([np.nan, np.inf]), "J": np.int32(8)}
    fit = hmcd.sample("eight_schools", data | extra, seed=1, draws=20)
    assert fit.draws == hmcd.sample("eight_schools", EIGHT_SCHOOLS, seed=1, draws=20).draws
    with pytest.raises(hmcd.InputError, match=r'"y" in the data .* holds a set'):
        hmcd.sample("eight_schools", data | {"y": {1}})


def test_the_repr_is_the_table_of_hmc(sleep):
    def table(text):
        return [line.split() for line in text.split("\n\n")[1].splitlines()[:7]]

    assert table(repr(sleep)) == table(hmc("summary", sleep.job.id))
    assert repr(sleep).endswith('and 36 group effects: summary("r_*")')


def test_tables_list_group_effects_last_and_draws_keep_their_order():
    formula = "breaks ~ (1 | wool) + (1 | tension)"
    fits = hmcd.submit_many([(formula, WARPBREAKS)], seed=1, draws=20).result()
    fit = fits[0]
    whole_batch = hmc("summary", fits.batch, "--params", "*")
    for text in (repr(fit), repr(fits), hmc("summary", fit.job.id), whole_batch):
        assert text.index("sd_tension__Intercept") < text.index("r_wool[A,Intercept]")
    assert list(fit.draws)[2:4] == ["sd_wool__Intercept", "r_wool[A,Intercept]"]
    assert list(fit.summary()["name"]) == list(fit.draws)


def test_a_users_text_is_never_markup_or_control(client, tmp_path):
    nasty = "<img src=x>\x1b[31m\u202e"
    data = {"y": [1, 3, 2, 5, 4, 7], "=x": ["0", nasty] * 3}
    fit = hmcd.fit("y ~ `=x`", data | {"=x": pd.Categorical(data["=x"])}, seed=1, name=nasty)
    plan = client.dry_run("y ~ `=x`", data | {"=x": ["!", nasty] * 3})
    for shown in (fit, fit.summary(), plan, hmcd.compare(fit)):
        assert "&lt;img src=x&gt;" in shown._repr_html_()
        assert "<img" not in shown._repr_html_()
    for shown in (fit, fit.draws, fit.job, plan, hmcd.compare(fit)):
        assert r"<img src=x>\x1b[31m\u202e" in repr(shown)
    hmcd.Table({"name": np.array(["=1+1", 'a,"b"'], object)}).to_csv(tmp_path / "names.csv")
    assert (tmp_path / "names.csv").read_text().splitlines()[1:3] == ["'=1+1", '"a,""b"""']


def test_a_file_for_stan_goes_on_from_any_cursor(client):
    fit = hmcd.sample("funnel", seed=1, chains=2, draws=20_000)
    request = api.ReadStanCsvRequest(name=f"jobs/{fit.job.id}", chain=1, warmup=True)

    def parts(cursor):
        request.cursor = cursor
        return list(client._connection.stream("ReadStanCsv", request, api.ReadStanCsvResponse))

    whole = parts("")
    assert {bool(part.cursor) for part in whole} == {False, True}
    for i, part in enumerate(whole):
        if part.cursor:
            assert parts(part.cursor) == whole[i + 1 :]
