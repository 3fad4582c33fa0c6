"""A result with a row for each row of the data lines up with them."""

import pickle

import arviz as az
import numpy as np
import pandas as pd
import polars as pl
import pytest

import hmcd
from support import hmc

ROWS = 40
QUICK = {"seed": 1, "chains": 2, "draws": 100}
INDEXES = {
    "filtered": pd.RangeIndex(0, 2 * ROWS, 2),
    "shuffled": pd.Index(np.random.default_rng(1).permutation(ROWS)),
    "duplicated": pd.Index(np.arange(ROWS) % 7),
    "strings": pd.Index([f"case {ROWS - i}" for i in range(ROWS)], name="case"),
    "dates": pd.date_range("2024-01-01", periods=ROWS)[::-1],
    "zoned": pd.date_range("2024-01-01", periods=ROWS, tz="Asia/Tokyo"),
    "multi": pd.MultiIndex.from_product([["b", "a"], range(ROWS // 2)], names=["site", "plot"]),
}


def table(index=INDEXES["shuffled"]):
    """Its y is within 0.1 of x, so each result tells its own row. Two rows are incomplete."""
    x = np.arange(ROWS, dtype=float)
    y = x + np.random.default_rng(2).uniform(-0.1, 0.1, ROWS)
    x[[3, 20]] = np.nan
    groups = {"g": ["a", "b", "b", None] * 10, "dose": [0.3, 0.1 + 0.2, 2, 2, 2] * 8}
    return pd.DataFrame({"y": y, "x": x, **groups, "even": x % 2 == 0}, index)


def assert_lines_up(fit, rows):
    """`rows` are those that the job was given."""
    fitted = fit.predict().to_pandas()
    pd.testing.assert_index_equal(fitted.index, rows.index, exact=False)
    assert np.allclose(fitted["mean"], rows["x"], atol=0.5, equal_nan=True)
    used = rows.index[rows["x"].notna()]
    pd.testing.assert_index_equal(fit.loo().pointwise.to_pandas().index, used, exact=False)


@pytest.mark.parametrize("kind", INDEXES)
def test_results_carry_the_frames_index(kind):
    frame = table(INDEXES[kind])
    fit = hmcd.fit("y ~ x", frame, **QUICK)
    assert_lines_up(fit, frame)
    new = frame.iloc[::-3].copy()
    new["p"] = fit.predict(new).to_pandas()["mean"]
    assert np.allclose(new["p"], new["x"], atol=0.5, equal_nan=True)


@pytest.mark.arviz
@pytest.mark.parametrize("kind", INDEXES)
def test_arviz_has_the_index_and_can_save_it(kind, tmp_path):
    frame = table(INDEXES[kind])
    data = hmcd.fit("y ~ x", frame, **QUICK).to_arviz(log_likelihood=True)
    used = frame.index[frame["x"].notna()]
    as_text = {"zoned": str, "multi": lambda label: f"{label[0]}, {label[1]}"}
    expected = list(map(as_text[kind], used)) if kind in as_text else list(used)
    data.to_netcdf(str(tmp_path / "fit.nc"))
    assert list(az.from_netcdf(str(tmp_path / "fit.nc")).observed_data.indexes["row"]) == expected
    assert list(az.loo(data, pointwise=True).pareto_k.indexes["row"]) == expected


def test_columns_stay_arrays_and_the_index_is_shown_and_pickled():
    frame = table(INDEXES["strings"])
    prediction = hmcd.fit("y ~ x", frame, **QUICK).predict(frame)
    assert type(prediction["mean"]) is np.ndarray
    assert repr(prediction).splitlines()[1].startswith("case 40 ")
    assert pickle.loads(pickle.dumps(prediction)).index.equals(frame.index)


def test_the_index_is_that_of_the_moment_of_the_fit(client):
    frame = table()
    job = client.submit("y ~ x", frame, **QUICK)
    frame.reset_index(drop=True, inplace=True)
    assert_lines_up(job.result().extend(10), table())


def test_pointwise_figures_skip_the_dropped_rows_of_a_file(tmp_path):
    table().to_csv(path := tmp_path / "data.csv", index=False)
    assert_lines_up(hmcd.fit("y ~ x", path, **QUICK), pd.read_csv(path))


def test_a_files_row_of_empty_cells_keeps_its_place(tmp_path):
    frame = table()
    frame.iloc[5, :4] = None
    frame.iloc[:, :4].to_csv(path := tmp_path / "data.csv", index=False)
    fit = hmcd.fit("y ~ x", path, **QUICK)
    assert_lines_up(fit, pd.read_csv(path))
    assert hmc("predict", fit.job.id) == hmc("predict", fit.job.id, path)


@pytest.mark.parametrize(
    ("subset", "query"),
    [
        ({"g": "b"}, "g == 'b'"),
        ({"G": "b", "even": True}, "g == 'b' and even"),
        ({"even": "false"}, "not even"),
        ({"dose": 0.3}, "dose < 1"),
        ({"dose": "2.0"}, "dose == 2"),
    ],
)
def test_a_subset_has_the_labels_of_its_rows(subset, query):
    assert_lines_up(hmcd.fit("y ~ x", table(), subset=subset, **QUICK), table().query(query))


@pytest.mark.parametrize("container", [dict, pl.DataFrame])
def test_a_subset_of_data_with_no_index_has_their_positions(container):
    frame = table().reset_index(drop=True)
    fit = hmcd.fit("y ~ x", container(frame.to_dict("list")), subset={"g": "b"}, **QUICK)
    assert_lines_up(fit, frame.query("g == 'b'"))


def test_a_subset_of_a_file_says_how_its_rows_are_counted(tmp_path):
    table().to_csv(path := tmp_path / "data.csv", index=False)
    fit = hmcd.fit("y ~ x", path, subset={"g": "b"}, **QUICK)
    assert "only the rows of the job's subset" in repr(fit.predict())


def test_each_fit_of_a_batch_has_its_own_rows():
    frame, other = table(), table(INDEXES["multi"])
    batch = hmcd.submit_many([("y ~ x", frame, {"by": "g"}), ("y ~ x", other)], **QUICK)
    parts = frame.query("g == 'a'"), frame.query("g == 'b'"), other
    for fit, job, rows in zip(batch.result(), batch.jobs, parts, strict=True):
        assert_lines_up(fit, rows)
        assert_lines_up(job.result(), rows)


def test_series_in_a_dict_share_their_index_or_are_warned_of():
    frame = table()
    fit = hmcd.fit("y ~ x", {"y": frame["y"], "x": frame["x"], "one": 1}, **QUICK)
    assert_lines_up(fit, frame)
    crossed = {"y": frame["y"], "x": frame["x"].sort_index()}
    for call in (
        lambda: hmcd.fit("y ~ x", crossed, **QUICK).predict(),
        lambda: fit.predict(crossed),
    ):
        with pytest.warns(hmcd.FitWarning, match='"y" and "x" have different indexes') as caught:
            assert call().index is None
        assert caught[0].filename == __file__


def test_a_model_of_arrays_has_the_index_too():
    frame = table().dropna(subset="x")
    fit = hmcd.sample("linear", {"y": frame["y"], "X": frame[["x"]]}, **QUICK)
    assert_lines_up(fit, frame)
    assert fit.predict({"X": frame[["x"]].tail()}).index.equals(frame.tail().index)


def test_a_row_that_sways_the_fit_is_named_as_the_data_have_it(tmp_path):
    frame = table(INDEXES["strings"])
    frame.loc["case 3", "y"] += 50
    fit = hmcd.fit("y ~ x", frame, subset={"g": "b"}, seed=1)
    for call in (fit.loo, lambda: hmcd.compare(fit)):
        with pytest.warns(hmcd.FitWarning, match=r'worst: row 37 \(from 0\).* are "case 3"'):
            call()
    frame.to_csv(path := tmp_path / "data.csv")
    with pytest.warns(hmcd.FitWarning, match="worst: line 39"):
        hmcd.fit("y ~ x", path, subset={"g": "b"}, seed=1).loo()
