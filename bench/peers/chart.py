"""The standings as a dot chart: a row for each case, on a logarithmic axis."""

from collections.abc import Sequence
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from peers.report import figure
from peers.standings import Standing, mean_ratio

# Okabe and Ito's colours, and shapes, so that colour-blind readers can tell them apart.
MARKERS = {
    "hmcd": ("o", "#d55e00"),
    "nutpie": ("s", "#0072b2"),
    "NumPyro": ("^", "#009e73"),
    "rstanarm": ("D", "#777777"),
}
# Text stays text, which keeps the file small, and the same figures give the same file.
STYLE = {"svg.fonttype": "none", "svg.hashsalt": "hmcd", "font.sans-serif": "DejaVu Sans"}


def draw_chart(rows: Sequence[Standing], path: Path) -> None:
    """The format goes by the path's extension. At least one result must have a run."""
    # A gap sets the other cases apart from the headline's.
    rows = sorted(rows, key=lambda row: not row.case.headline)
    places = [k + (0 if row.case.headline else 0.6) for k, row in enumerate(rows)]
    with mpl.rc_context(STYLE):
        chart = Figure(figsize=(7.5, 1.3 + 0.32 * len(rows)), layout="constrained")
        axes = chart.subplots()
        for sampler, (marker, colour) in MARKERS.items():
            points = [
                (row.best[sampler].speed, place)
                for row, place in zip(rows, places, strict=True)
                if sampler in row.best and row.best[sampler].seeds
            ]
            if points:
                axes.plot(*zip(*points, strict=True), marker, color=colour, label=sampler)

        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
        axes.minorticks_off()
        axes.set_xlabel("effective draws per second")
        axes.set_yticks(places, [row.case.name for row in rows])
        axes.set_ylim(places[-1] + 0.6, places[0] - 0.6)
        axes.grid(color="#e5e5e5")
        ratios = axes.secondary_yaxis("right")
        ratios.set_yticks(places, [f"{figure(row.ratio)}×" if row.ratio else "" for row in rows])
        ratios.set_ylabel("hmcd to the fastest peer")
        for part in (axes, ratios):
            part.spines[:].set_visible(False)
            part.tick_params(length=0)
        chart.legend(loc="outside upper left", ncols=len(MARKERS), frameon=False, columnspacing=1)
        if mean := mean_ratio(rows):
            axes.set_title(f"geometric mean {figure(mean)}×", loc="right", size="medium")
        chart.savefig(path, metadata={"Date": None})
