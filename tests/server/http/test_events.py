"""Server-sent events."""

import http.client
import re

import pytest

from gateway import events
from support import HMCD, run, wait_for

LONG = {"draws": 100_000, "thin": 300, "chains": 2}


def drawn(blocks, name="sigma"):
    pairs = (zip(block["iterations"], block["values"][name], strict=True) for block in blocks)
    return sorted(
        (block["chain"], *pair) for block, some in zip(blocks, pairs, strict=True) for pair in some
    )


def test_a_stream_resumes_with_no_gap_and_no_repeat_across_kills(lab):
    path = f"/v1/jobs/{lab.submit(**LONG)}"
    blocks, last_id = [], ""

    def follow(until):
        nonlocal last_id
        stream = lab.open(
            "GET", path + "/events", headers={"Last-Event-ID": last_id}, params="sigma", thin=3
        )
        for name, data, event_id in events(stream):
            last_id = event_id or last_id
            blocks.extend([data] * (name == "draws"))
            if len(blocks) == until:
                return

    for count in (1, 4, 7):
        follow(until=count)
        lab.kill()
        lab.start()
    lab.json("POST", path + "/cancel")
    follow(until=None)
    assert all(list(block["values"]) == ["sigma"] for block in blocks)
    assert drawn(blocks) == drawn(lab.json("GET", path + "/draws", thin=3)["blocks"])


def test_after_the_end_there_is_only_what_an_extension_adds(lab):
    path = f"/v1/jobs/{lab.fit(draws=10, chains=1)}"
    *_, (name, job, end) = events(lab.open("GET", path + "/events"))
    assert (name, job["state"]) == ("end", "succeeded")
    assert lab.call("GET", path + "/events", headers={"Last-Event-ID": end}).status == 204
    lab.json("POST", path + "/extend", {"draws": 2})
    more = events(lab.open("GET", path + "/events", cursor=end))
    assert [data["iterations"] for name, data, _ in more if name == "draws"] == [[11, 12]]
    assert lab.call("GET", path + "/events", cursor="nonsense").status == 400


def test_a_revoked_token_ends_its_stream(lab):
    stream = events(lab.open("GET", f"/v1/jobs/{lab.submit(**LONG)}/events", draws=False))
    next(stream)
    run(HMCD, "token", "revoke", "owner", "--state", lab.state)
    *_, (name, data, _) = stream
    assert (name, data["error"]["code"]) == ("failure", 401)


def test_a_client_that_leaves_is_forgotten(lab):
    def watchers():
        return int(
            re.search(r"^hmcd_watchers (\d+)", lab.call("GET", "/metrics").text, re.MULTILINE)[1]
        )

    job = lab.submit(draws=1, thin=10**9)
    streams = [lab.open("GET", f"/v1/jobs/{job}/events") for _ in range(50)]
    assert watchers() == 50
    for stream in streams:
        stream.close()
    wait_for(lambda: watchers() == 0)


def test_a_user_has_only_so_many_streams(lab):
    path = f"/v1/jobs/{lab.submit(draws=1, thin=10**9)}/events"
    streams = [lab.open("GET", path, summaries="none") for _ in range(512)]
    assert "512 event streams" in lab.call("GET", path).message()
    with lab.open("GET", path, user="admin") as another:
        assert another.status == 200
    for stream in streams:
        stream.close()


@pytest.mark.parametrize("version", ["1.1", "1.0"])
def test_a_download_that_fails_is_not_taken_for_whole(lab, version, monkeypatch):
    monkeypatch.setattr(http.client.HTTPConnection, "_http_vsn_str", f"HTTP/{version}")
    job = lab.fit(draws=100_000)
    download = lab.open("GET", f"/v1/jobs/{job}/draws.csv")
    download.read(1000)
    lab.json("DELETE", f"/v1/jobs/{job}")
    with pytest.raises((http.client.IncompleteRead, ConnectionResetError)), download:
        download.read()
