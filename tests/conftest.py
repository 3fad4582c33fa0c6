import os

import pytest

import hmcd
from gateway import Lab
from support import BREAKS, SLEEP, SLEEPSTUDY, WARPBREAKS, Server, stop_server


@pytest.fixture(scope="session", autouse=True)
def embedded_server(tmp_path_factory):
    """Keeps the tests, and the programs that they start, from the user's own servers."""
    state = tmp_path_factory.mktemp("state")
    os.environ.update(HMCD_STATE=str(state), MPLBACKEND="Agg")
    for variable in ("HMCD_SERVER", "HMCD_TOKEN"):
        os.environ.pop(variable, None)
    yield
    stop_server(state)


@pytest.fixture(scope="session")
def client():
    return hmcd.connect()


@pytest.fixture
def new_server(tmp_path):
    servers = []

    def start(*options):
        servers.append(Server(tmp_path / f"server{len(servers)}", *options))
        return servers[-1]

    yield start
    for server in servers:
        server.kill()


@pytest.fixture
def new_lab(tmp_path):
    labs = []

    def start(*options):
        labs.append(Lab(tmp_path / f"lab{len(labs)}", *options))
        return labs[-1]

    yield start
    for lab in labs:
        lab.stop()


@pytest.fixture
def lab(new_lab):
    return new_lab()


@pytest.fixture
def new_state(tmp_path):
    """A folder for another embedded server, whose path is too long for a socket."""
    state = tmp_path / ("long and odd: %20?" * 7)
    yield state
    stop_server(state)


@pytest.fixture(scope="session")
def breaks():
    return hmcd.fit(BREAKS, WARPBREAKS, seed=1, record_trajectories=3)


@pytest.fixture(scope="session")
def sleep():
    return hmcd.fit(SLEEP, SLEEPSTUDY, seed=1, draws=500)
