"""Every form of a table gives the draws of its CSV, bit for bit."""

import datetime
import decimal
import io
import sys
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest

import hmcd
from hmcd import _api as api
from hmcd._frames import serialised_table
from support import BREAKS, SLEEP, SLEEPSTUDY, WARPBREAKS

QUICK = {"seed": 1, "chains": 1, "draws": 20}
Y = [1.5, 0.25, 3.0, 2.5, 4.75, 3.5, 1.0, 6.0]
NUMBERS = [1, 2, None, 4, 2, 7, 3, 5]
TRUTHS = [True, False, None, True, True, False, False, True]
WORDS = ["b", "a", None, "c", "a", "b", "c", "a"]


def fit_of(values, formula="y ~ x", **options):
    frame = pl.DataFrame if isinstance(values, pl.Series) else pd.DataFrame
    data = {"y": Y, "x": values}
    in_frame = isinstance(values, pl.Series | pd.Series)
    return hmcd.fit(formula, frame(data) if in_frame else data, **QUICK, **options)


def twin_of(cells, formula="y ~ x", **options):
    lines = (f"{y},{'NA' if x is None else x}\n" for y, x in zip(Y, cells, strict=True))
    return hmcd.fit(formula, io.StringIO("y,x\n" + "".join(lines)), **QUICK, **options)


def filled(values, filler):
    return [filler if value is None else value for value in values]


def masked(values, filler):
    return np.ma.array(filled(values, filler), mask=[value is None for value in values])


@pytest.mark.parametrize(("formula", "path"), [(BREAKS, WARPBREAKS), (SLEEP, SLEEPSTUDY)])
@pytest.mark.parametrize(
    "read",
    [
        lambda path: pd.read_csv(path, float_precision="round_trip"),
        lambda path: pd.read_csv(path, float_precision="round_trip").convert_dtypes(),
        pl.read_csv,
        lambda path: pl.read_csv(path).to_dict(as_series=False),
        lambda path: {name: x.to_numpy() for name, x in pl.read_csv(path).to_dict().items()},
        lambda path: pl.read_csv(path).to_numpy(structured=True),
        lambda path: io.BytesIO(path.read_bytes()),
        str,
    ],
    ids=["pandas", "nullable", "polars", "lists", "arrays", "records", "file", "str"],
)
def test_a_frame_gives_the_draws_of_its_csv(formula, path, read):
    assert hmcd.fit(formula, read(path), **QUICK).draws == hmcd.fit(formula, path, **QUICK).draws


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (NUMBERS, NUMBERS),
        (NUMBERS, tuple(filled(NUMBERS, pd.NA))),
        (NUMBERS, np.array(filled(NUMBERS, np.nan), np.float32)),
        (NUMBERS, masked(NUMBERS, 99)),
        (NUMBERS, list(masked(NUMBERS, 99))),
        (NUMBERS, [x and decimal.Decimal(x) for x in NUMBERS]),
        (NUMBERS, pd.Series(NUMBERS, dtype="UInt8")),
        (NUMBERS, pd.array(NUMBERS, dtype="Float64")),
        (NUMBERS, pd.Series(NUMBERS, dtype=object)),
        (NUMBERS, pd.Series(filled(NUMBERS, np.nan), dtype="Sparse[float]")),
        (NUMBERS, pl.Series(NUMBERS, dtype=pl.Int8)),
        (NUMBERS, pl.Series(NUMBERS).cast(pl.Decimal(5, 1))),
        (TRUTHS, TRUTHS),
        (TRUTHS, filled(TRUTHS, np.nan)),
        (TRUTHS, masked(TRUTHS, True)),
        (TRUTHS, pd.Series(TRUTHS, dtype="boolean")),
        (TRUTHS, pl.Series(TRUTHS)),
        (WORDS, WORDS),
        (WORDS, filled(WORDS, np.nan)),
        (WORDS, filled(WORDS, pd.NaT)),
        (WORDS, masked(WORDS, "z")),
        (WORDS, masked(WORDS, "z").astype("S")),
        (WORDS, pd.Series(WORDS)),
        (WORDS, pd.Series(WORDS, dtype="string")),
        (WORDS, pd.Series(WORDS, dtype="category")),
        (WORDS, pl.Series(WORDS)),
        (WORDS, pl.Series(WORDS, dtype=pl.Categorical)),
    ],
)
def test_types_and_missing_values_are_kept(cells, values):
    fit = fit_of(values)
    assert (fit.rows_used, fit.rows_dropped) == (7, 1)
    assert fit.draws == twin_of(cells).draws


@pytest.mark.parametrize(
    "values",
    [
        pd.Series(pd.Categorical(WORDS, ["c", "unused", "b", "a"])),
        pd.Categorical(WORDS, ["c", "b", "a"], ordered=True),
        pl.Series(WORDS, dtype=pl.Enum(["c", "b", "unused", "a"])),
    ],
)
def test_the_order_of_categories_is_kept(values):
    draws = fit_of(values).draws
    assert list(draws) == ["(Intercept)", "xb", "xa", "sigma"]
    assert draws == twin_of(WORDS, levels={"x": ["c", "b", "a"]}).draws


def test_categories_that_are_numbers_are_a_factor():
    fit = fit_of(pd.Categorical([10.0, 2.0] * 4, [10.0, 2.0]))
    assert list(fit.draws) == ["(Intercept)", "x2", "sigma"]


@pytest.mark.parametrize(
    "make",
    [list, np.array, lambda x: pd.Series(x, dtype="Int64"), pl.Series, lambda x: [None, *x[1:]]],
)
def test_large_integers_stay_apart(make):
    ids = [2**60 + i % 4 for i in range(8)]
    levels, _ = fit_of(make(ids), "y ~ (1 | x)").draws.labels("r_x")
    assert levels == [str(2**60 + i) for i in range(4)]


DAYS = [None] + [datetime.date(2024, 3, 1 + i % 2) for i in range(7)]


@pytest.mark.parametrize(
    "values",
    [
        DAYS,
        np.array(DAYS, "datetime64[ns]"),
        pd.Series(pd.to_datetime(DAYS, utc=True)),
        pl.Series(DAYS),
    ],
)
def test_a_date_is_a_level_or_a_number_of_days(values):
    assert "factor(x)2024-03-02" in fit_of(values, "y ~ factor(x)").draws
    days = [day and (day - datetime.date(1970, 1, 1)).days for day in DAYS]
    dated, counted = fit_of(values), fit_of(days)
    assert np.array_equal(dated.draws.array, counted.draws.array)
    later = dated.predict({"x": [datetime.date(2025, 1, 1)]})
    assert later["mean"] == counted.predict({"x": [20089]})["mean"]


def labels_of(values):
    column = api.Table.FromString(*serialised_table({"x": values})).columns[0].categories
    return [
        column.labels[code] if code >= 0 else None for code in np.frombuffer(column.codes, "<i4")
    ]


LABELS = ["2020-01-10T10:00:00", "2020-01-20", "2020-01-30T00:00:00.25", None]
MOMENTS = pd.Series(np.array(LABELS, "datetime64[ns]"))
ZONED = MOMENTS.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")
PLAIN = MOMENTS.to_numpy("datetime64[us]").tolist()


@pytest.mark.parametrize(
    "values",
    [
        MOMENTS,
        MOMENTS.to_numpy("datetime64[ms]"),
        list(MOMENTS.to_numpy()),
        list(MOMENTS),
        MOMENTS.astype("category"),
        PLAIN,
        ZONED,
        list(ZONED),
        ZONED.astype("category"),
        [x.to_pydatetime() for x in ZONED],
        pl.Series(PLAIN),
        pl.Series(PLAIN).cast(pl.Datetime("ms")),
        pl.Series(PLAIN).dt.replace_time_zone("UTC").dt.convert_time_zone("Asia/Tokyo"),
    ],
)
def test_an_instant_has_one_label(values):
    assert labels_of(values) == LABELS
    for i in range(3):
        assert labels_of(values[i : i + 1]) == labels_of(values[i]) == [LABELS[i]]


def test_instants_that_differ_stay_apart():
    fine = ["2020-01-01T00:00:00.000000001", "2020-01-01"]
    assert labels_of(list(map(pd.Timestamp, fine))) == fine
    assert labels_of([datetime.date.max, datetime.date.min]) == ["9999-12-31", "0001-01-01"]
    repeated = datetime.datetime(2020, 10, 25, 2, 30, tzinfo=ZoneInfo("Europe/Paris"))
    assert labels_of([repeated, repeated.replace(fold=1)]) == [
        "2020-10-25T00:30:00",
        "2020-10-25T01:30:00",
    ]
    times = [datetime.time(10), datetime.time(10, 0, 0, 500), None]
    assert labels_of(pl.Series(times)) == labels_of(times) == ["10:00:00", "10:00:00.000500", None]


def test_an_instant_is_the_same_group_in_new_data():
    fit = fit_of(pd.concat([MOMENTS] * 2, ignore_index=True), "y ~ (1 | x)")
    expected = fit.predict({"x": MOMENTS[:3]}).rows()
    for values in (list(ZONED), pl.Series(PLAIN), LABELS):
        assert fit.predict({"x": values[:3]}).rows() == expected


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (np.arange(8) * 1j, "complex128"),
        (np.ones((8, 2)), "2-dimensional array"),
        ([[1]] * 8, "list"),
        (pd.Series(pd.to_timedelta(range(8), unit="D")), "timedelta64"),
        (pl.Series([[1]] * 8), "List"),
    ],
)
def test_a_type_that_cannot_be_sent_matters_only_if_used(values, kind):
    assert fit_of(values, "y ~ 1").rows_used == 8
    with pytest.raises(hmcd.InputError, match=f'"x".*{kind}'):
        fit_of(values)


def test_a_stray_text_among_numbers_is_named():
    with pytest.raises(hmcd.InputError, match='"4o"'):
        hmcd.fit("y ~ x", {"y": range(30), "x": [*range(29), "4o"]})


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"y": Y, "x": [1, 2]}, 'column "x" has 2 values, but "y" has 8'),
        ([1, 2], "not list"),
        (pl.LazyFrame({"y": Y}), "collect"),
        (pd.DataFrame([[1, 2, 3], [2, 3, 5]], columns=["y", "x", "x"]), '"x"'),
    ],
)
def test_what_is_no_table_is_refused(data, message):
    with pytest.raises(hmcd.InputError, match=message):
        hmcd.fit("y ~ x", data)


def test_options_say_how_to_read_a_file(tmp_path):
    rows = (f"{y}|{x or '?'}\n".replace(".", ",") for y, x in zip(Y, NUMBERS, strict=True))
    path = tmp_path / "odd.txt"
    path.write_text("Größe\ny|x\n" + "".join(rows), encoding="cp1252")
    options = {"delimiter": "|", "decimal": ",", "encoding": "windows-1252", "skip": 1, "na": "?"}
    assert hmcd.fit("y ~ x", path, **options, **QUICK).draws == twin_of(NUMBERS).draws
    with pytest.raises(hmcd.InputError, match="`na` is only for a table in a file"):
        fit_of(NUMBERS, na="?")


def test_large_data_are_uploaded(client):
    x, noise = np.random.default_rng(1).normal(size=(2, 150_000))
    frame = pl.DataFrame({"x": x, "y": 2 * x + noise})
    fit = hmcd.fit("y ~ x", frame, **QUICK)
    assert fit.rows_used == len(x)
    assert fit.draws == hmcd.fit("y ~ x", io.StringIO(frame.write_csv()), **QUICK).draws
    client.dry_run("y ~ x", frame[1:])
    assert client.prune() == 1


def test_no_python_runs_for_each_value():
    def lines_run(rows):
        numbers = np.arange(rows)
        data = {"n": numbers / 2, "s": numbers.astype(str), "t": numbers.astype("datetime64[D]")}
        frames = [data, {k: data[k].tolist() for k in "ns"}, pd.DataFrame(data), pl.DataFrame(data)]
        events = []

        def trace(*_):
            events.append(None)
            return trace

        sys.settrace(trace)
        try:
            for frame in frames:
                serialised_table(frame)
        finally:
            sys.settrace(None)
        return len(events)

    assert lines_run(10) + 1000 > lines_run(10_000)
