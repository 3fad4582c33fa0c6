"""Prints the figures of summary.json that ArviZ computes differently from R's posterior."""

import json
from pathlib import Path

import arviz as az
import numpy as np


def main() -> None:
    cases = json.loads(Path(__file__).with_name("summary.json").read_text())
    for name, case in cases.items():
        draws = case["unit"] * np.reshape(case["multiples"], (case["chains"], case["draws"]))
        figures = {
            "rhat": az.rhat(draws),
            "ess_bulk": az.ess(draws, method="bulk"),
            "ess_tail": az.ess(draws, method="tail"),
            "mcse_mean": az.mcse(draws, method="mean"),
        }
        for figure, value in figures.items():
            expected = np.nan if case[figure] is None else float(case[figure])
            if not np.isclose(value, expected, rtol=1e-6, atol=0, equal_nan=True):
                print(f"{name} {figure}: posterior {expected:.8g}, ArviZ {np.squeeze(value):.8g}")


if __name__ == "__main__":
    main()
