"""Models as people write them, on data that are awkward for them."""

import csv
import io
import json
import math

import numpy as np
import pytest

import hmcd

RANDOM = np.random.default_rng(1)
N = 40
X, Z, NOISE = RANDOM.normal(size=(3, N))
Y = 1 + X / 2 + NOISE
F = np.array(["a", "b", "c", "d"] * (N // 4))
G = np.repeat(["p", "q", "r", "s", "t"], N // 5)
COUNTS = RANDOM.poisson(3, N)


def table(**columns):
    text = io.StringIO()
    csv.writer(text).writerows([columns, *zip(*map(list, columns.values()), strict=True)])
    return text.getvalue()


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def assert_finite(result):
    for parameter in result.of.values():
        assert all(math.isfinite(parameter[figure]) for figure in ("mean", "sd", "rhat"))


def gradients(result):
    return sum(chain["gradients"] for chain in result.summary["chains"])


def put(values, row, value):
    return [value if i == row else old for i, old in enumerate(values)]


@pytest.mark.parametrize(
    ("x", "y", "slope"),
    [
        (X * 1e9, Y, 1e-9),
        (X * 1e-9, Y, 1e9),
        (X, Y * 1e9, 1e9),
        (X, Y * 1e-9, 1e-9),
        (X + 1.7e9, Y, 1),
    ],
    ids=["large x", "small x", "large y", "small y", "timestamp"],
)
def test_other_units_give_the_same_slope_as_fast(fit, x, y, slope):
    plain, other = fit(table(y=Y, x=X), "y ~ x"), fit(table(y=y, x=x), "y ~ x")
    error = math.sqrt(2) * plain.of["x"]["mcse_mean"]
    assert other.of["x"]["mean"] / slope == pytest.approx(plain.of["x"]["mean"], abs=4.5 * error)
    assert other.of["x"]["ess_bulk"] > plain.of["x"]["ess_bulk"] / 1.5
    assert gradients(other) < 1.5 * gradients(plain)
    assert other.summary["warnings"] == []


@pytest.mark.parametrize(
    ("data", "formula", "family", "name"),
    [
        (table(y=X > 0, x=X), "y ~ x", "binomial", "x"),
        (table(y=COUNTS * (F != "c"), f=F), "y ~ f", "poisson", "fc"),
        (table(y=COUNTS * (F != "a"), f=F), "y ~ f", "poisson", "(Intercept)"),
        (table(y=X > 5, x=X), "y ~ x", "binomial", "(Intercept)"),
    ],
    ids=["separation", "a level of zeros", "a baseline of zeros", "all zeros"],
)
def test_where_the_prior_decides_there_is_a_warning(fit, data, formula, family, name):
    result = fit(data, formula, "--family", family)
    assert_finite(result)
    assert any(name in w["message"] and "prior" in w["message"] for w in result.summary["warnings"])


@pytest.mark.parametrize(
    ("data", "formula", "name", "stays"),
    [
        (table(y=Y, x=X, twin=X), "y ~ x + twin", "twin", True),
        (table(y=Y, x=X, z=Z, both=X + Z), "y ~ x + z + both", "both", True),
        (table(y=Y, f=np.where((F == "b") & (G == "q"), "a", F), g=G), "y ~ f * g", "fb:gq", False),
        (table(y=Y, x=X, same=[7] * N), "y ~ x + same", "same", False),
        (table(y=Y[:5], **{f"x{i}": X[i : i + 5] for i in range(8)}), "y ~ .", "x7", True),
    ],
    ids=["duplicate", "collinear", "empty cell", "constant", "more columns than rows"],
)
def test_degenerate_columns_are_named(fit, data, formula, name, stays):
    result = fit(data, formula)
    assert_finite(result)
    assert f'"{name}"' in result.said or "9 of them, and only 5 rows" in result.said
    assert (name in result.of) == stays


def test_a_response_with_nothing_to_explain(refusal):
    assert "constant" in refusal(table(y=[3] * N, x=X), "y ~ x")
    assert "exactly" in refusal(table(y=2 * X + 1, x=X), "y ~ x")
    assert "is 0 in 30 of 40 rows" in refusal(
        table(y=Y * (F == "a"), x=X), "y ~ x", "--family", "student"
    )
    assert "no row has any trials" in refusal(
        table(y=[0] * N), "cbind(y, y) ~ 1", "--family", "binomial"
    )


@pytest.mark.parametrize(
    ("value", "formula", "family"),
    [
        (-1, "y ~ x", "poisson"),
        (2.5, "y ~ x", "negbinomial"),
        (30, "cbind(y, 20 - y) ~ x", "binomial"),
        (0, "log(y) ~ x", "gaussian"),
    ],
)
def test_an_impossible_value_names_its_row(refusal, value, formula, family):
    assert "line 9" in refusal(table(y=put(COUNTS + 1, 7, value), x=X), formula, "--family", family)


def test_zeros_and_ones_suggest_binomial(fit):
    result = fit(table(y=(Y > 1).astype(int), x=X), "y ~ x")
    assert "sigma" in result.of
    assert "binomial" in result.said


@pytest.mark.parametrize(
    ("groups", "formula"),
    [
        (G, "y ~ 1"),
        (G, "y ~ 0 + x"),
        (["p"] * N, "y ~ x + (1 | g)"),
        (put(G, 0, "u"), "y ~ (x | g)"),
    ],
    ids=["intercept", "slope", "one group", "a group of one row"],
)
def test_the_smallest_models_work(fit, groups, formula):
    result = fit(table(y=Y, x=X, g=groups), formula)
    assert_finite(result)
    assert max(parameter["rhat"] for parameter in result.of.values()) < 1.01


@pytest.mark.parametrize(
    ("arguments", "parts"),
    [
        (["y ~ x + grop"], ['did you mean "group"', "y ~ x + grop\n", "        ^"]),
        (["y ~ sqr(x)"], ['"sqrt"', "    ^"]),
        (["y ~ reorder(group, x)"], ["--levels"]),
        (["y ~ x + Error(group)"], ["(1 | g)"]),
        (["y ~ x", "--family", "poison"], ['"poisson"']),
        (["y ~ x", "--chians", 2], ["--chains"]),
        (["y ~ x", "--prior", "weight=normal(0,1)"], ["weight", '"x"', '"sigma"']),
        (["y ~ group", "--levels", "colour=a,b"], ['"colour"', '"group"']),
        (["y ~ group", "--levels", "group=a,b"], ['"p"']),
        (["y ~ x", "--keep", "tau*"], ['"tau*"', '"x"', '"sigma"']),
    ],
)
def test_a_name_that_matches_nothing_gets_those_that_exist(refusal, arguments, parts):
    error = refusal(table(y=Y, x=X, group=G), *arguments)
    assert all(part in error for part in parts), error


def test_a_lone_group_term_needs_no_parentheses(fit):
    data = table(y=Y, g=G)
    assert fit(data, "y ~ 1|g").draws == fit(data, "y ~ (1 | g)").draws


@pytest.mark.parametrize(
    ("term", "values"),
    [
        ("sin(2 * pi * x)", np.sin(2 * np.pi * X)),
        ("cos(x)", np.cos(X)),
        ("asin(x/10)", np.arcsin(X / 10)),
        ("floor(x)", np.floor(X)),
        ("pmin(x, pi)", np.minimum(X, Z)),
        ("pmax(x - 1, 0)", np.maximum(X - 1, 0)),
        ("as.numeric(x > 0)", (X > 0).astype(int)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_function_gives_what_its_column_would(fit, term, values):
    data = table(y=Y, x=X, pi=Z, ready=values)
    expected = fit(data, "y ~ ready").of["ready"]["mode"]
    assert fit(data, f"y ~ {term}").of[term]["mode"] == pytest.approx(expected, rel=1e-6)


def test_levels_for_a_column_that_is_not_used_get_a_note(fit):
    assert "is ignored" in fit(table(y=Y, f=F), "y ~ 1", "--levels", "f=b,a,c,d").said


@pytest.mark.parametrize("rows", ["x\n1\n-999\n2\n", 'x\n1\n""\n2\n', "x,z\n1,1\n,\n\n2,1\n"])
def test_prediction_keeps_the_fits_marks_and_each_rows_place(fit, call, rows):
    job = fit(table(y=Y, x=X), "y ~ x", "--na", "-999").job
    predicted = rows_of(call("predict", job, "-", input=rows.encode()).out)
    assert [bool(row["mean"]) for row in predicted] == [True, False, True]


@pytest.mark.arviz
def test_odd_names_stay_intact_and_stay_text(fit, call):
    levels = ["a", "b c, d", 'e"f', "g/h", "<b>", "é東", "\x1b[2Jz"]
    data = table(y=Y, **{"=1+1": X, "f": (levels * N)[:N]})
    result = fit(data, "y ~ `=1+1` + f")
    names = {"`=1+1`"} | {"f" + level for level in sorted(levels)[1:]}
    assert names < set(result.of)
    header = next(csv.reader(io.StringIO(result.draws)))
    assert names < set(header)
    assert not any(name.startswith(("=", "+", "-", "@")) for name in header)
    posterior = hmcd.connect().job(result.job).result().to_arviz().posterior
    # xarray's trees and netCDF refuse a slash in a variable's name.
    assert {name.replace("/", "\N{DIVISION SLASH}") for name in names} < set(posterior.data_vars)

    fit(data, "y ~ 0 + f")
    shown = call("summary", "last").out
    assert "[2Jz" in shown
    assert "\x1b" not in shown


class TestPrediction:
    FORMULA = "y ~ scale(x) + poly(z, 2) + f + (1 | g)"

    @pytest.fixture
    def predict(self, fit, call, tmp_path):
        job = fit(table(y=Y, x=X, z=Z, f=F, g=G), self.FORMULA).job

        def run(rows, **changes):
            columns = {"g": G[rows], "f": F[rows], "z": Z[rows], "x": X[rows]} | changes
            (tmp_path / "new.csv").write_text(table(**columns))
            return call("predict", job, "new.csv")

        return run

    @pytest.mark.parametrize("rows", [[5], [1, 5, 9], list(range(N))[::-1]], ids=len)
    def test_rows_give_what_they_do_in_the_full_table(self, predict, rows):
        whole = rows_of(predict(list(range(N))).out)
        for figure in ("mean", "mean_q5", "mean_q95"):
            assert [r[figure] for r in rows_of(predict(rows).out)] == [
                whole[i][figure] for i in rows
            ]

    def test_a_new_group_gets_a_fresh_effect(self, predict):
        done = predict([0, 0], g=["p", "new"])
        known, fresh = (float(r["mean_q95"]) - float(r["mean_q5"]) for r in rows_of(done.out))
        assert fresh > known
        assert '"new"' in done.err

    def test_a_new_level_is_named(self, predict):
        done = predict([0, 1], f=["a", "e"])
        assert done.status == 2
        assert "line 3" in done.err
        assert '"e"' in done.err

    def test_a_missing_cell_gives_an_empty_row(self, predict):
        rows = rows_of(predict([0, 1, 2], x=[1, "", 2]).out)
        assert [(row["row"], bool(row["mean"])) for row in rows] == [
            ("1", True),
            ("2", False),
            ("3", True),
        ]


def families(call):
    return json.loads(call("families", "--json").out)["families"]


def test_the_prior_alone_needs_no_response(call, fit):
    data = table(x=put(X, 3, ""), g=G)
    for family in families(call):
        levels = ["--levels", "y=a,b,c"] if "categories" in family["response"] else []
        result = fit(data, "y ~ x + (1 | g)", "--prior-only", "--family", family["name"], *levels)
        assert levels or 'does not give the response "y"' in result.said, family["name"]
        assert_finite(result)
        rows = rows_of(call("predict", result.job).out)
        known = [row["mean" if levels else "pred_q5"] != "" for row in rows[:: 3 if levels else 1]]
        assert known == [i != 3 for i in range(N)], family["name"]
        assert call("loo", result.job).status != 0


def response_for(family):
    """Its values, and the left side of a formula for them."""
    takes = family["response"]
    if "categories" in takes:
        return COUNTS % 3 + 1, "y"
    if takes.startswith("0 or 1"):
        return (COUNTS, "y | trials(12)") if "cbind" in takes else (COUNTS % 2, "y")
    y = COUNTS if "from 0" in takes else COUNTS + 1
    return (y / 12 if takes.endswith(" 1") else y), "y"


def test_every_family_fits_predicts_and_cross_validates(call, fit, tmp_path):
    (tmp_path / "new.csv").write_text("x,z,g\n0,0,p\n0,0,new\n")
    for family in families(call):
        name, (y, left) = family["name"], response_for(family)
        others = "".join(f", {parameter['name']} ~ z" for parameter in family["parameters"][1:])
        data = table(y=y, x=X, z=Z, g=G)
        jobs = [
            fit(data, f"{left} ~ x + (1 | g){more}", "--family", name).job for more in ("", others)
        ]
        for job in jobs:
            for row in rows_of(call("predict", job, "new.csv").out):
                mean = np.mean(y == int(row["category"]) if "category" in row else y)
                assert float(row["mean_q5"]) < mean < float(row["mean_q95"]), name
        estimates = json.loads(call("loo", *jobs, "--json").out)["estimates"]
        # z is noise, and each parameter that fits it costs about a unit.
        assert -5 < estimates[1]["elpd_diff"] <= 0, name


def test_a_mode_on_the_edge_of_a_links_bounds_is_left_to_nuts(call, fit):
    data = table(y=(X > 0) | (COUNTS > 4), x=X)
    result = fit(data, "y ~ x", "--family", "binomial", "--link", "log", "--draws", 200)
    assert "diverge" in result.said
    assert json.loads(call("jobs", "--json").out)["jobs"][0]["sampling"]["sampler"] == "nuts"
