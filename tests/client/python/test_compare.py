"""Only fits of the same observations are compared, and a refusal says what differs."""

import numpy as np
import pandas as pd
import pytest

import hmcd

pytestmark = pytest.mark.filterwarnings("error:.*comparison holds only:hmcd.FitWarning")


@pytest.fixture
def frame():
    """Without row 6 or without row 7, and in either site, the responses are the same."""
    z, year = np.random.default_rng(1).normal(size=(2, 40))
    z[6] = year[7] = np.nan
    ok = [1, 0, 0, 0, 1, 0, 1, 1, 0, 1] * 4
    return pd.DataFrame({"ok": ok, "z": z, "year": year, "site": ["a"] * 20 + ["b"] * 20})


def fit(formula, data, **options):
    return hmcd.fit(formula, data, **{"family": "binomial", "seed": 1, "draws": 100} | options)


def refusal(*fits):
    """With the jobs called A, B and C."""
    with pytest.raises(hmcd.StateError) as caught:
        hmcd.compare(*fits)
    message = str(caught.value)
    for one, letter in zip(fits, "ABC", strict=False):
        message = message.replace(one.job.id, letter)
    return message


def test_other_rows_of_one_file(frame, tmp_path):
    frame.to_csv(path := tmp_path / "data.csv", index=False)
    assert refusal(fit("ok ~ z", path), fit("ok ~ year", path)) == (
        "jobs A and B cannot be compared: the fits used different rows: only job A used line 9; "
        "only job B used line 8. A fit drops the rows with a missing cell in its own columns; "
        "remove the rows that either drops, and fit both again"
    )


@pytest.mark.parametrize(
    "second",
    [
        lambda frame: frame,
        lambda frame: frame.assign(extra=1),
        lambda frame: frame[["ok", "year"]],
        lambda frame: frame.dropna(subset="year"),
    ],
    ids=["same", "wider", "narrower", "shorter"],
)
def test_other_rows_of_a_frame_or_its_copy(frame, second):
    first, other = fit("ok ~ z", frame), fit("ok ~ year", second(frame))
    assert "the fits used different rows" in refusal(first, other)
    assert "the fits used different rows" in refusal(other, first)


def test_other_subsets(frame):
    a, b = (fit("ok ~ 1", frame, subset={"site": site}) for site in "ab")
    message = refusal(a, b)
    assert "only job B used row 20 (from 0), row 21 (from 0), row 22 (from 0) and 17" in message
    assert 'The first is of "site=a" and the second of "site=b"' in message
    assert "different rows" in refusal(a, fit("ok ~ 1", frame.query("site == 'b'")))


def test_jobs_that_agree_with_the_first_but_not_with_each_other(frame):
    bare = fit("ok ~ 1", frame[["ok"]].drop(6))
    assert "jobs B and C" in refusal(bare, fit("ok ~ z", frame), fit("ok ~ year", frame))


def test_other_responses(frame):
    frame = frame.assign(alive=frame["ok"], dead=1 - frame["ok"])
    first = fit("ok ~ 1", frame)
    assert 'different responses, "ok" and "dead"' in refusal(first, fit("dead ~ 1", frame))
    assert len(hmcd.compare(first, fit("alive ~ 1", frame))) == 2
    assert '"ok" is 0 for job A at data row 1 (from 0), but 1 for job B' in refusal(
        first, fit("ok ~ 1", frame.sort_values("ok", ascending=False))
    )
    assert "job A used 40 rows of data, and job B used 30" in refusal(
        first, fit("ok ~ 1", frame[10:])
    )
    assert "job B gives densities, and that of job A probabilities" in refusal(
        first, fit("ok ~ 1", frame, family="gaussian")
    )


def test_a_zero_has_a_density_or_a_probability(frame):
    frame = frame.assign(spent=frame["ok"] * np.exp(frame["year"].fillna(0)))
    hurdle = fit("spent ~ 1", frame, family="hurdle_gamma")
    assert "where the response is 0" in refusal(hurdle, fit("spent ~ 1", frame, family="gaussian"))
    assert len(hmcd.compare(hurdle, fit("spent ~ 1", frame, family="hurdle_lognormal"))) == 2


def test_the_same_rows_are_compared_wherever_they_are(frame, tmp_path):
    frame.to_csv(path := tmp_path / "data.csv")
    fits = [
        fit("ok ~ z", frame),
        fit("ok ~ z", path),
        fit("ok ~ z + w", frame.assign(w=np.arange(40))),
        fit("ok ~ 1", frame.dropna(subset="z")),
        fit("passed ~ z", frame.rename(columns={"ok": "passed"})),
        fit("cbind(ok, 1 - ok) ~ z", frame),
        fit("ok > 0 ~ z", frame),
    ]
    assert len(hmcd.compare(*fits)) == len(fits)
    part = fit("ok ~ z", frame, subset={"site": "b"})
    assert len(hmcd.compare(part, fit("ok ~ year", frame.query("site == 'b'")))) == 2


def test_a_number_that_was_read_a_bit_apart_is_the_same(frame):
    nudged = frame.assign(z=np.nextafter(frame["z"], 9))
    assert len(hmcd.compare(*(fit("z ~ ok", x, family="gaussian") for x in (frame, nudged)))) == 2


def test_tables_that_may_hold_other_rows_are_compared_with_a_warning(frame):
    fits = fit("ok ~ z", frame.dropna(subset="z")), fit("ok ~ year", frame.dropna(subset="year"))
    with pytest.warns(hmcd.FitWarning, match=r'"z" at data row 6 \(from 0\) differs') as caught:
        assert len(hmcd.compare(*fits)) == 2
    assert "different_data" in [one.message.code for one in caught]
    with pytest.warns(hmcd.FitWarning, match="comparison holds only"):
        hmcd.compare(fit("ok ~ z", frame), fit("ok ~ z", frame.assign(z=frame["z"] / 2)))
