"""Choosing, starting, losing and sharing a server."""

import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import hmcd
from hmcd._endpoint import Endpoint
from support import BREAKS, HMCD, WARPBREAKS, joined, run, start_python, stop_server, wait_for

LONG = {"seed": 1, "chains": 2, "draws": 2000, "thin": 100}


def process_of(client):
    return client._connection._embedded.listener()


def script(path, body):
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


@pytest.mark.parametrize(
    ("address", "target", "tls"),
    [
        ("stats.example.org:7450", "dns:///stats.example.org:7450", True),
        ("http://stats.example.org/", "dns:///stats.example.org:80", False),
        ("LocalHost:1", "dns:///LocalHost:1", False),
        ("127.8.0.1:1", "dns:///127.8.0.1:1", False),
        ("[::1]:1", "dns:///[::1]:1", False),
        ("https://[::1]", "dns:///[::1]:443", True),
        ("unix:/a/b", "unix:/a/b", False),
    ],
)
def test_tls_is_used_except_on_loopback(address, target, tls):
    endpoint = Endpoint.parse(address)
    assert (endpoint.target, endpoint.tls) == (target, tls)


@pytest.mark.parametrize(
    "address", ["host", "host:0", "host:65536", "ftp://host:1", "unix:", "a b:1"]
)
def test_what_is_no_address_is_refused(address):
    with pytest.raises(hmcd.InputError, match="is not a server's address"):
        Endpoint.parse(address)


def test_clients_that_start_together_get_one_server(new_state):
    with ThreadPoolExecutor() as pool:
        clients = list(pool.map(lambda _: hmcd.connect(state=new_state), range(4)))
    (process,) = set(map(process_of, clients))
    assert os.getsid(process) == process
    assert new_state.stat().st_mode & 0o777 == 0o700
    assert "error" not in (new_state / "hmcd.log").read_text()


def test_a_server_that_has_left_is_started_again(new_state):
    fit = hmcd.connect(state=new_state).fit(BREAKS, WARPBREAKS, draws=10)
    stop_server(new_state)
    assert fit.draws["sigma"].shape == (4, 10)


def test_only_an_idle_server_of_another_version_is_replaced(new_state, tmp_path):
    def program(version):
        body = f'[ "$1" = --version ] && exec echo hmcd {version}; exec "{HMCD}" "$@"'
        return script(tmp_path / "hmcd", body)

    client = hmcd.connect(state=new_state)
    first = process_of(client)
    assert (
        process_of(hmcd.connect(state=new_state, program=program(client.status().version))) == first
    )
    job = client.submit(BREAKS, WARPBREAKS, draws=100_000, thin=1000, chains=1)
    assert process_of(hmcd.connect(state=new_state, program=program("0.0.0"))) == first
    job.delete()
    wait_for(lambda: process_of(hmcd.connect(state=new_state, program=program("0.0.0"))) != first)
    assert client.status().user == "local"


def test_a_server_that_cannot_start_is_quoted(new_state, tmp_path):
    program = script(tmp_path / "hmcd", "echo no room >&2; exit 3")
    with pytest.raises(hmcd.UnavailableError, match=r"exited with status 3; .* ends:\n  no room"):
        hmcd.connect(state=new_state, program=program)


def test_the_program_is_sought_and_its_lack_explained(new_state, tmp_path, monkeypatch):
    monkeypatch.delenv("HMCD_PROGRAM")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ConnectionError, match=r"(?s)\./run package.*\./run build.*hmcd\.connect"):
        hmcd.connect(state=new_state)
    monkeypatch.setattr(sys, "executable", str(HMCD.with_name("python")))
    assert hmcd.connect(state=new_state).status().administrator


def test_a_stream_has_each_draw_once_across_a_kill(new_state):
    client = hmcd.connect(state=new_state)
    job, blocks, killed = client.submit(BREAKS, WARPBREAKS, **LONG), [], []
    for block in job.stream():
        blocks.append(block)
        if len(blocks) == 1:
            killed.append(process_of(client))
            os.kill(killed[0], signal.SIGKILL)
    assert process_of(client) not in (None, *killed)
    assert np.array_equal(joined(blocks, 2), hmcd.fit(BREAKS, WARPBREAKS, **LONG).draws.array)


def test_a_named_server_is_awaited_until_patience_runs_out(new_server):
    server = new_server()
    patient, hasty = server.connect(), server.connect(reconnect=0)
    job = patient.submit(BREAKS, WARPBREAKS, **LONG)
    with ThreadPoolExecutor() as pool:
        blocks = job.stream()
        first = next(blocks)
        server.kill()
        rest = pool.submit(list, blocks)
        with pytest.raises(hmcd.UnavailableError, match=f"lost the server at {server.address}"):
            hasty.jobs()
        with pytest.raises(hmcd.UnavailableError, match="cannot reach"):
            server.connect()
        server.start()
        assert np.array_equal(joined([first, *rest.result()], 2), job.result().draws.array)


def test_tokens_and_sharing(new_server, monkeypatch):
    server = new_server()
    with pytest.raises(hmcd.AccessError):
        hmcd.connect(server.address)
    with pytest.raises(hmcd.InputError, match="the token holds a space"):
        hmcd.connect(server.address, token="a b")
    monkeypatch.setenv("HMCD_SERVER", server.address)
    monkeypatch.setenv("HMCD_TOKEN", server.token("ann"))
    fit, bob = hmcd.fit(BREAKS, WARPBREAKS, draws=10), server.connect("bob")
    fit.job.share("bob")
    shared = bob.job(fit.job.id)
    assert (shared.status().owner, shared.status().readers) == ("ann", ("bob",))
    assert shared.result().draws == fit.draws
    with pytest.raises(hmcd.AccessError):
        shared.delete()
    fit.job.unshare("bob")
    with pytest.raises(hmcd.NotFoundError):
        shared.status()


def test_tls_with_a_labs_own_certificate(new_server, tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "cert.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=lab"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    run("openssl", *request.split(), *names)
    server = new_server("--tls-cert", certificate, "--tls-key", key)
    address, token = f"https://{server.address}", server.token("ann")
    lab = hmcd.connect(address, token=token, ca_file=certificate)
    assert lab.sample(lambda x: -x @ x, init=[0], warmup=10, draws=10).job.status().owner == "ann"
    with pytest.raises(hmcd.UnavailableError, match="name its certificate with `ca_file`"):
        hmcd.connect(address, token=token)
    with pytest.raises(hmcd.UnavailableError, match="if it has TLS, write https://"):
        hmcd.connect(server.address, token=token)
    with pytest.raises(hmcd.InputError, match="is reached without TLS"):
        hmcd.connect(server.address, ca_file=certificate)
    with pytest.raises(hmcd.InputError, match="holds no certificate"):
        hmcd.connect(address, ca_file=key)


def test_a_forked_process_can_fit(breaks):
    child = start_python("""
import multiprocessing
def mean(seed):
    return hmcd.fit(BREAKS, WARPBREAKS, seed=seed).summary().row("sigma")["mean"]
mean(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(mean, [1, 2])[0], mean(1))
""")
    output, errors = child.communicate()
    assert output.split() == [str(breaks.summary().row("sigma")["mean"])] * 2, errors
