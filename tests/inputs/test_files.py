"""Files as people save them: each gives the draws of its clean twin, or names its fault."""

import gzip
import os
import pty
import subprocess

import pytest

from support import HMCD, hmc

FORMULA = "y ~ age + n + city"
HEADER = ["y", "age", "n", "city", "unused"]
CITIES = ["Besançon", "Köln", "Oslo"]
ROWS = [
    [f"{(i * i % 17 - 8) / 4 + 0.0625}", f"{1234.5 - 97 * i}", f"{i % 5}", CITIES[i % 3], "z"]
    for i in range(1, 15)
]
ROWS[0][1:3] = "1234.5", "1000"
FEW = "--draws", 20, "--chains", 1


def text(rows=ROWS, header=HEADER, delimiter=",", newline="\n", cell=str):
    return "".join(delimiter.join(map(cell, row)) + newline for row in [header, *rows])


def changed(row, column, value, rows=ROWS):
    rows = [list(cells) for cells in rows]
    rows[row][HEADER.index(column)] = value
    return rows


def with_column(column, values):
    at = HEADER.index(column)
    return [[*row[:at], values[i % len(values)], *row[at + 1 :]] for i, row in enumerate(ROWS)]


def quoted(cell):
    return f'"{cell}"'


CLEAN = text()
NUMBERED = [[str(i + 1), *row] for i, row in enumerate(ROWS)]
# By name: the file, and what a note must say.
TWINS = {
    "byte-order mark": (CLEAN.encode("utf-8-sig"), ""),
    "UTF-16": (CLEAN.encode("utf-16"), ""),
    "UTF-16 without a mark": (CLEAN.encode("utf-16-be"), ""),
    "Windows-1252": (CLEAN.encode("cp1252"), "WINDOWS-1252"),
    "CRLF": (text(newline="\r\n"), ""),
    "CR": (text(newline="\r"), ""),
    "gzip": (gzip.compress(CLEAN.encode("utf-16")), ""),
    "tabs": (text(delimiter="\t"), ""),
    "decimal commas": (text(delimiter=";", cell=lambda cell: cell.replace(".", ",")), ""),
    "aligned spaces": (text(delimiter="", cell=lambda cell: f"{cell:>12}"), ""),
    "sep=": ("sep=;\n" + text(delimiter=";"), ""),
    "title": ("Results of 2024\n\n" + CLEAN, "skipped 2 lines above the header"),
    "comments": ("# from the lab, in mg\n" + CLEAN, "skipped 1 line above the header"),
    "empty rows": (text(newline="\n\n"), "empty rows"),
    "rows of separators": (CLEAN + ",,,,\n,,,,\n", "skipped 2 empty rows"),
    "trailing separator": (text(newline=",\n"), "trailing separator"),
    "write.csv": (text(NUMBERED, ["", *HEADER], cell=quoted), "column 1"),
    "write.table": (text(NUMBERED, delimiter=" ", cell=quoted), "one name short"),
    "quoted numbers": (text(cell=quoted), ""),
    "padding": (text(cell=lambda cell: f" {cell}  "), ""),
    "plus": (text(changed(1, "n", "+2")), ""),
    "exponent": (text(changed(0, "n", "1e3")), ""),
    "whole with a point": (text(changed(1, "n", "2.0")), ""),
    "Unicode minus": (CLEAN.replace("-", "\N{MINUS SIGN}"), ""),
    "thousands": (text(changed(0, "age", '"1,234.5"')), ""),
    "capitals": (text(header=["y", "Age", *HEADER[2:]]), ""),
    "a missing cell that isn't used": (text(changed(3, "unused", "NA")), ""),
    "a name twice that isn't used": (text([[*r, "1"] for r in ROWS], [*HEADER, "unused"]), ""),
}
# By name: the file, and what the error must say.
FAULTS = {
    "two columns match": (text(header=["y", "Age", "n", "city", "AGE"]), ["Age", "AGE"]),
    "letter for digit": (text(changed(5, "age", "4o")), ['line 7, column "age": "4o"']),
    "below detection": (text(changed(5, "age", "<5")), ['line 7, column "age": "<5"']),
    "either reading": (
        text(with_column("n", ["1,234", "7"]), delimiter=";", cell=lambda c: c.replace(".", "")),
        ['line 2, column "n": "1,234"', "--decimal"],
    ),
    "percent": (text(with_column("age", ["12%", "7%"])), ['line 2, column "age": "12%"']),
    "date": (text(with_column("age", ["05/01/2024", "01/02/2024"])), ["line 2", '"05/01/2024"']),
    "infinity": (text(changed(2, "age", "Inf")), ['line 4, column "age": "Inf"']),
    "ragged": (CLEAN + "1,2\n", ["line 16", "2 cells"]),
    "open quote": (text(changed(4, "city", '"Oslo')), ['line 6, column "city"', "quote"]),
    "a name twice": (text(header=[*HEADER[:4], "age"]), ["line 1", '"age" twice']),
    "no rows": (text([]), ["line 1", "no rows"]),
    "xlsx": (b"PK\3\4\0\0xl/workbook.xml", [".xlsx", "save the sheet as CSV"]),
    "parquet": (b"PAR1\x15\0PAR1", [".parquet", "CSV"]),
    "sav": (b"$FL2@(#) SPSS DATA FILE", [".sav", "CSV"]),
    "dta": (b"<stata_dta><header>", [".dta", "CSV"]),
}


@pytest.mark.parametrize("name", TWINS)
def test_a_twin_gives_the_same_draws(fit, name):
    table, note = TWINS[name]
    twin = fit(table, FORMULA, *FEW)
    assert twin.draws == fit(CLEAN, FORMULA, *FEW).draws
    assert note in twin.said
    assert bool(note) == ("note:" in twin.said)


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_named(refusal, name):
    table, parts = FAULTS[name]
    error = refusal(table, FORMULA)
    assert all(part in error for part in ["data.csv", *parts]), error


@pytest.mark.parametrize("padding", [0, 300_000])
def test_standard_input_of_any_size(call, fit, padding):
    table = text(with_column("unused", ["z" * (1 + padding)]))
    assert call("fit", "-", FORMULA, "--seed", 1, *FEW, input=table.encode()).status == 0
    assert hmc("draws", "last") == fit(CLEAN, FORMULA, *FEW).draws


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (text(delimiter=":"), ["--delimiter", ":"]),
        (text(changed(0, "n", "1,000"), delimiter=";"), ["--decimal", "."]),
        (CLEAN.encode("mac-roman"), ["--encoding", "macintosh"]),
        (CLEAN.encode("latin-1"), ["--encoding", "latin-1"]),
        (CLEAN.encode("utf-8-sig"), ["--encoding", "utf-8-sig"]),
        ("a,b,c,d,e\n" + CLEAN, ["--skip", 1]),
        (CLEAN + "1,-999,1,Oslo,z\n1,2,3,?,z\n", ["--na", "-999", "--na", "?"]),
    ],
    ids=lambda value: " ".join(map(str, value)) if isinstance(value, list) else "",
)
def test_an_option_settles_what_cannot_be_guessed(fit, table, options):
    assert fit(table, FORMULA, *FEW, *options).draws == fit(CLEAN, FORMULA, *FEW).draws


@pytest.mark.parametrize(
    "words", [["TRUE", "False", "true"], ["Yes", "no", "YES"], ["1.0", "0", "1"]]
)
def test_a_binomial_response_in_words(fit, words):
    options = "y ~ n", "--family", "binomial", *FEW
    expected = fit(text(with_column("y", ["1", "0", "1"])), *options)
    assert fit(text(with_column("y", words)), *options).draws == expected.draws


@pytest.mark.parametrize("mark", ["", "NA", "NaN", "N/A", "null", ".", "#N/A"])
def test_a_missing_cell_drops_its_row_everywhere(fit, mark):
    formula = "y ~ age + offset(n / 1000) + (1 | city)"
    rows = ROWS
    for row, column in enumerate(HEADER[:4]):
        rows = changed(row, column, mark, rows)
    gappy = fit(text(rows), formula, *FEW)
    assert gappy.draws == fit(text(ROWS[4:]), formula, *FEW).draws
    assert gappy.summary["rows_dropped"] == 4
    assert all(f'1 cell of "{column}"' in gappy.said for column in HEADER[:4]), gappy.said


def test_few_repeated_values_with_text_are_a_factor(fit):
    result = fit(text(with_column("n", ["0", "1", "2+"])), "y ~ n", *FEW)
    assert list(result.of) == ["(Intercept)", "n1", "n2+", "sigma"]
    assert 'note: data.csv line 4, column "n": "2+"' in result.said


def test_levels_that_differ_by_case_stay_apart(fit):
    result = fit(text(with_column("city", ["Male", "male", "Female"])), "y ~ city", *FEW)
    assert {"cityMale", "citymale"} < set(result.of)
    assert any('"male"' in warning["message"] for warning in result.summary["warnings"])


def test_a_large_upload_shows_a_bar_on_a_terminal(tmp_path):
    (tmp_path / "data.csv").write_text(text(with_column("unused", ["z" * 300_000])))
    reading, writing = pty.openpty()
    command = [HMCD.with_name("hmc"), "fit", tmp_path / "data.csv", FORMULA, "--dry-run"]
    subprocess.run(command, stderr=writing, env=os.environ | {"TERM": "xterm"}, check=True)
    shown = os.read(reading, 4096).decode()
    os.close(reading)
    os.close(writing)
    assert "░  49%  uploading 2.0 MiB of 4.0 MiB" in shown
    assert "█ 100%" in shown


@pytest.mark.parametrize(
    ("table", "formula", "code"),
    [
        (text(changed(1, "unused", '"', changed(4, "unused", '"'))), FORMULA, "rows_in_cell"),
        (text(with_column("n", ["1.1", "1.10", "1.2"])), "y ~ factor(n)", "merged_codes"),
        (text(with_column("n", ["1E1", "10", "3"])), "y ~ (1 | n)", "merged_codes"),
        (text(with_column("n", [f"Rs.{i}.70" for i in range(9)])), "y ~ n", "many_levels"),
        ("id,x,y\na,1,1\nb,2,3\nc,4,4\nMean,2.3,2.7\nSD,1.5,1.5\n", "y ~ x", "total_row"),
        ("id,x,y\n1,1,1.2\n2,2,2.3\n3,3,2.9\n4,4,4.4\n,10,10.8\n", "y ~ x", "total_row"),
        (text(with_column("city", ["é", "e\u0301", "a"])), FORMULA, "levels_differ_by_case"),
        ("x,y\n1,1,25\n2,2,31\n3,2,94\n4,4,42\n", "y ~ x", "short_header"),
        ("y,x\nu,a\nv,a\ny,x\nu,b\nv,b\n", "y == 'u' ~ x", "repeated_header"),
    ],
)
def test_a_likely_misreading_gets_a_warning(fit, table, formula, code):
    assert code in [warning["code"] for warning in fit(table, formula, *FEW).summary["warnings"]]


@pytest.mark.parametrize(
    "table",
    ["g,y\nmax,1\nann,2\nmin,4\n", "g,y\nmin,1\nmax,2\nmin,4\n", "g,y\na,0\nb,1\nc,0\nd,1\n"],
)
def test_rows_that_only_resemble_totals_get_none(fit, table):
    assert fit(table, "y ~ 1").summary["warnings"] == []


def test_names_match_whatever_their_case_and_accents_encoding(fit):
    table = text(header=["y", "A\u0302GE", *HEADER[2:]])
    assert list(fit(table, "y ~ âge", *FEW).of) == ["(Intercept)", "âge", "sigma"]
