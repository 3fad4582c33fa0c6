"""All that the release offered is still there. `./run lint` checks the proto, with buf."""

from pathlib import Path

from interface import interface

from support import ROOT


def test_every_released_route_flag_and_python_name_remains():
    today = interface(ROOT)
    lines = Path(__file__).with_name("interface.txt").read_text().splitlines()
    assert lines
    lost = []
    for thing, parts in (line.split(" |") for line in lines):
        if thing in today:
            lost += [f"{thing}: {part}" for part in parts.split() if part not in today[thing]]
        else:
            lost.append(thing)
    assert not lost, "\n".join(["programs written for the release need:", *lost])
