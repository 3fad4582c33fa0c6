"""Files as survey and experiment programs save them, and new rows that say less than the fit's."""

import csv
import io
import re
import shlex

import numpy as np
import pytest

import hmcd

ROWS = "".join(f"{i % 4},{'ab'[i % 2]},{(i * 7) % 11 + i % 4}\n" for i in range(24))
CLEAN = "size,arm,score\n" + ROWS
IMPORT_IDS = ",".join(f'"{{""ImportId"":""QID{i}""}}"' for i in range(3))
EXPORTS = {
    "survey": f"size,arm,score\nSize,Arm,How sure are you?\n{IMPORT_IDS}\n{ROWS}",
    "settings": CLEAN + "\nextraInfo\nsession,001\nframeRate,60.0\n",
}
REGIONS = "y,x,g\n" + "".join(f"{i % 5},{i},{['EU', 'JP', 'NA'][i % 3]}\n" for i in range(12))


@pytest.fixture
def predict(call, tmp_path):
    def run(job, table, *options):
        (tmp_path / "new.csv").write_text(table)
        done = call("predict", job, "new.csv", *options)
        assert done.status == 0, done.err
        return [float(row["mean"]) for row in csv.DictReader(io.StringIO(done.out))], done.err

    return run


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_the_draws_of_its_table_unless_all_rows_are_asked_for(fit, refusal, name):
    result = fit(EXPORTS[name], "score ~ size + arm")
    assert result.draws == fit(CLEAN, "score ~ size + arm").draws
    assert "--all-rows" in result.said
    assert "line" in refusal(EXPORTS[name], "score ~ size + arm", "--all-rows")
    with pytest.raises(hmcd.InputError, match="line"):
        hmcd.fit("score ~ size + arm", io.StringIO(EXPORTS[name]), all_rows=True)


def test_new_rows_take_the_decimal_mark_of_the_fit(fit, predict):
    rows = "".join(f"{i},{i * 3 % 7}5\t{i}.100\n" for i in range(1, 10))
    job = fit("y\tmass\n" + rows, "y ~ mass").job
    means, said = predict(job, "mass\n2.500\n7.000\n")
    assert means == predict(job, "mass\n2500\n7000\n")[0]
    assert '"2.500" is read as 2500' in said
    assert predict(job, "mass\n2.500\n", "--decimal", ".")[0] == predict(job, "mass\n2.5\n")[0]


def test_new_rows_keep_codes_that_look_like_numbers(fit, predict):
    job = fit("y,g\n1,01\n2,01\n8,1\n9,1\n4,x\n5,x\n", "y ~ factor(g)").job
    assert predict(job, "g\n1\n01\n")[0] == predict(job, "g\n1\n01\nx\n")[0][:2]


@pytest.mark.parametrize(("more", "marks"), [("", [""]), ("1,.,EU\nnull,2,JP\n", [".", "null"])])
def test_the_note_on_a_level_named_na_gives_an_option_that_keeps_it(fit, predict, more, marks):
    dropped = fit(REGIONS + more, "y ~ x + g")
    assert "gNA" not in dropped.of
    option = re.search(r"looks like a level.* give (--na .*)", dropped.said)[1]
    kept = fit(REGIONS + more, "y ~ x + g", *shlex.split(option))
    assert "gNA" in kept.of
    assert np.isfinite(predict(kept.job, "x,g\n1,NA\n")[0]).all()

    notes = hmcd.fit("y ~ x + g", io.StringIO(REGIONS + more)).notes
    assert any(note.endswith(f"give na={marks}".replace("'", '"')) for note in notes), notes
    assert "gNA" in hmcd.fit("y ~ x + g", io.StringIO(REGIONS + more), na=marks).draws


def test_na_is_taken_for_a_level_only_among_short_codes(fit):
    assert "looks like a level" not in fit(REGIONS.replace("EU", "Europe"), "y ~ g").said
    said = fit(REGIONS + "1,NA,EU\n", "y ~ x + g").said
    assert 'empty the cells of "x" that say NA, and give --na ""' in said
