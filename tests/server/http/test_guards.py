"""What keeps other sites, other names and bad manners out."""

import contextlib
import json
import os
import socket
import subprocess
from urllib.parse import urlsplit

import pytest

from gateway import BREAKS_JOB
from support import HMCD, run, stop_server, wait_for

FOREIGN = "http://127.0.0.1:1"


def sign_in(lab, *arguments):
    link = urlsplit(lab.hmc("open", *arguments, "--no-browser").strip())
    target = f"{link.path}?{link.query}"
    return target, lab.call("GET", target, user=None)


def cookie_of(answer):
    return {"Cookie": answer.headers["Set-Cookie"].split(";")[0]}


def connect(lab):
    return socket.create_connection(("127.0.0.1", urlsplit(lab.url).port))


def exchange(lab, text):
    with connect(lab) as connection:
        connection.sendall(text.encode())
        return connection.makefile(errors="replace", newline="").read()


def test_a_link_signs_in_once(lab):
    job = lab.fit(draws=1)
    target, first = sign_in(lab, "last")
    assert (first.status, first.headers["Location"]) == (303, f"./#/jobs/{job}")
    assert "; HttpOnly; SameSite=Strict" in first.headers["Set-Cookie"]
    assert lab.json("GET", "/v1/server", user=None, headers=cookie_of(first))["user"] == "owner"
    second = lab.call("GET", target, user=None)
    assert (second.headers["Location"], second.headers["Set-Cookie"]) == ("./#/expired", None)


def test_a_session_outlasts_a_restart_but_not_its_token_or_signing_out(lab):
    def status(cookie):
        return lab.call("GET", "/v1/jobs", user=None, headers=cookie).status

    one, other = cookie_of(sign_in(lab)[1]), cookie_of(lab.call("POST", "/v1/session"))
    lab.kill()
    lab.start()
    assert (status(one), status(other)) == (200, 200)
    secret = one["Cookie"].split("=")[1]
    assert not any(secret.encode() in file.read_bytes() for file in lab.state.glob("hmcd.db*"))
    assert status({"Authorization": f"Bearer {secret}"}) == 401
    lab.call("DELETE", "/v1/session", user=None, headers=one | {"Origin": lab.url})
    assert (status(one), status(other)) == (401, 200)
    run(HMCD, "token", "revoke", "owner", "--state", lab.state)
    assert status(other) == 401


def test_a_cookie_changes_nothing_but_from_the_servers_own_page(lab):
    cookie = cookie_of(sign_in(lab)[1])
    for origin, status in ((None, 401), (FOREIGN, 403), ("null", 403), (lab.url, 201)):
        headers = cookie | ({"Origin": origin} if origin else {})
        assert lab.call("POST", "/v1/jobs", BREAKS_JOB, user=None, headers=headers).status == status
    for site in ("cross-site", "same-site"):
        headers = cookie | {"Sec-Fetch-Site": site}
        assert lab.call("GET", "/v1/jobs", user=None, headers=headers).status == 403
        assert lab.call("GET", "/", user=None, headers=headers).status == 200


@pytest.mark.parametrize("options", [(), ("--no-auth",)])
def test_foreign_names_and_origins_are_refused_even_with_a_token(new_lab, options):
    lab = new_lab("--allow-host", "*.lab.example", *options)
    for host, status in (
        ("localhost:1", 200),
        ("[::1]", 200),
        ("A.lab.example", 200),
        ("lab.example.invalid", 403),
        ("", 403),
    ):
        assert lab.call("GET", "/v1/jobs", headers={"Host": host}).status == status, host
    refused = lab.call("POST", "/v1/jobs", BREAKS_JOB, headers={"Origin": FOREIGN})
    assert (refused.status, refused.headers["Access-Control-Allow-Origin"]) == (403, None)
    assert lab.json("GET", "/v1/jobs") == {"jobs": []}


def test_an_allowed_origin_needs_a_token(new_lab):
    lab = new_lab("--allow-origin", FOREIGN)
    origin = {"Origin": FOREIGN}
    preflight = lab.call("OPTIONS", "/v1/jobs", user=None, headers=origin)
    assert "Authorization" in preflight.headers["Access-Control-Allow-Headers"]
    assert (
        lab.call("GET", "/v1/jobs", headers=origin).headers["Access-Control-Allow-Origin"]
        == FOREIGN
    )
    assert (
        lab.call("GET", "/v1/jobs", user=None, headers=origin | cookie_of(sign_in(lab)[1])).status
        == 401
    )


def test_behind_a_proxy_links_and_cookies_suit_its_address(new_lab):
    lab = new_lab("--http-url", "https://stats.example.org/")
    assert lab.hmc("open", "--no-browser").startswith("https://stats.example.org/login?code=")
    headers = {"Host": "stats.example.org", "Origin": "https://stats.example.org"}
    assert (
        lab.call("POST", "/v1/session", headers=headers).headers["Set-Cookie"].endswith("; Secure")
    )


def test_tls_carries_uploads_and_events_under_the_certificates_name(new_lab, tmp_path):
    certificate, key, large = tmp_path / "cert.pem", tmp_path / "key.pem", tmp_path / "large"
    run(
        *["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=x", "-addext"],
        "subjectAltName=DNS:stats.test",
        "-out",
        certificate,
        "-keyout",
        key,
    )
    lab = new_lab("--tls-cert", certificate, "--tls-key", key)
    port = urlsplit(lab.url).port

    def curl(path, *options):
        trust = (
            "--cacert",
            certificate,
            "--resolve",
            f"stats.test:{port}:127.0.0.1",
            "--noproxy",
            "*",
        )
        return run(
            "curl",
            "--fail",
            *trust,
            "--oauth2-bearer",
            lab.token_of("owner"),
            *options,
            f"https://stats.test:{port}{path}",
        )

    large.write_bytes(os.urandom(5_000_000))
    stored = json.loads(
        curl("/v1/data", "-X", "POST", "-H", "Transfer-Encoding: chunked", "-T", large)
    )
    assert stored["data_hash"] == "sha256:" + run("sha256sum", large)[:64]
    curl("/v1/jobs", "--json", json.dumps(BREAKS_JOB))
    assert "event: end" in curl("/v1/jobs/last/events")
    assert "; Secure" in curl("/v1/session", "-X", "POST", "--include")


def test_pages_load_nothing_from_elsewhere(lab):
    policy = lab.call("GET", "/", user=None).headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'; script-src 'self';")
    assert "unsafe" not in policy


def test_what_is_too_large_or_no_request_is_refused(lab):
    assert lab.call("POST", "/v1/jobs", " " * (5 << 20)).status == 413
    assert exchange(lab, "GET / HTTP/1.1\r\nX: " + "x" * 70_000).startswith("HTTP/1.1 431")
    assert exchange(lab, "hello there\r\n\r\n").startswith("HTTP/1.1 400")
    assert lab.call("POST", "/v1/data", "x", headers={"Content-Type": "multipart/x"}).status == 415
    assert "percent-encoded" in lab.call("GET", "/v1/jobs/%zz").message()
    assert "UTF-8" in lab.call("GET", "/v1/jobs/%ff").message()
    assert 'did you mean "page_size"' in lab.call("GET", "/v1/jobs", pagesize=1).message()
    assert lab.call("PUT", "/v1/jobs").headers["Allow"] == "POST, GET"


def test_requests_may_share_a_connection(lab):
    ask = "{} /healthz HTTP/1.1\r\nHost: localhost\r\n{}\r\n".format
    answers = exchange(lab, ask("GET", "") + ask("HEAD", "") + ask("GET", "Connection: close\r\n"))
    assert (answers.count("HTTP/1.1 200"), answers.count("ok\n")) == (3, 2)


def test_a_broken_upload_is_not_stored(lab):
    token = lab.token_of("owner")
    head = f"POST /v1/data HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {token}\r\n"
    with connect(lab) as connection:
        connection.sendall(f"{head}Content-Length: 999999\r\n\r\n".encode() + b"x" * 200_000)
        wait_for(lambda: any(file.is_file() for file in lab.state.glob("*/*")))
    wait_for(lambda: not any(file.is_file() for file in lab.state.glob("*/*")))
    assert lab.json("DELETE", "/v1/data") == {"deleted_uploads": 0}


def test_slow_clients_are_dropped_and_hold_up_no_one(lab):
    with contextlib.ExitStack() as stack:
        slow = [stack.enter_context(connect(lab)) for _ in range(300)]
        for connection in slow:
            connection.sendall(b"GET / HTTP/1.1\r\nHo")
        assert lab.json("GET", f"/v1/jobs/{lab.fit()}")["state"] == "succeeded"
        assert all(connection.recv(1) == b"" for connection in slow)


def test_hmc_open_gives_an_embedded_server_a_port_that_it_keeps(tmp_path):
    browser = tmp_path / "browser"
    browser.write_text(f'#!/bin/sh\necho "$1" > {tmp_path}/link\n')
    browser.chmod(0o755)
    environment = os.environ | {"HMCD_STATE": str(tmp_path), "BROWSER": str(browser)}
    hmc = HMCD.with_name("hmc")
    try:
        link = run(hmc, "open", env=environment)
        wait_for(lambda: (tmp_path / "link").exists() and (tmp_path / "link").read_text() == link)
        jobs = (
            "curl",
            "--silent",
            "--noproxy",
            "*",
            "-b",
            tmp_path / "jar",
            link.split("/login")[0] + "/v1/jobs",
        )
        assert "UNAUTHENTICATED" in run(*jobs)
        run("curl", "--noproxy", "*", "-c", tmp_path / "jar", link.strip())
        stop_server(tmp_path)
        run(hmc, "status", env=environment)
        assert run(*jobs) == '{"jobs":[]}\n'
    finally:
        stop_server(tmp_path)


def test_only_the_servers_owner_opens_a_port(new_server):
    server = new_server()
    environment = os.environ | {"HMCD_SERVER": server.address, "HMCD_TOKEN": server.token("user")}
    done = subprocess.run(
        [HMCD.with_name("hmc"), "open"], env=environment, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert "--http" in done.stderr
