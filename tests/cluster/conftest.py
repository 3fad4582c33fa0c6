import json
import tempfile
from pathlib import Path

import pytest
from two_nodes import Slurm

import hmcd
from support import HMCD, Server

BRISK = {"poll-seconds": 1, "lease-seconds": 30, "idle-seconds": 600, "max-workers": 2}


@pytest.fixture(scope="session")
def running_slurm():
    # The path of munge's socket must be short.
    with (
        tempfile.TemporaryDirectory(prefix="slurm-") as folder,
        pytest.MonkeyPatch.context() as patch,
    ):
        slurm = Slurm(Path(folder))
        for name, value in slurm.environment.items():
            patch.setenv(name, value)
        try:
            slurm.start()
            slurm.clear()
            yield slurm
        finally:
            slurm.stop()


@pytest.fixture
def slurm(running_slurm):
    yield running_slurm
    running_slurm.clear()


@pytest.fixture
def new_head(slurm):
    """Starts a server whose [slurm] has these keys. Its `client` is of the Unix socket."""
    servers = []

    def start(*options, **keys):
        state = Path(tempfile.mkdtemp(dir=slurm.folder))
        (state / "models").mkdir(parents=True)
        (state / "models/moody.so").symlink_to(HMCD.parent.parent / "tests/libraries/libmoody.so")
        table = BRISK | {key.replace("_", "-"): value for key, value in keys.items()}
        lines = (f"{key} = {json.dumps(value)}\n" for key, value in table.items())
        (state / "hmcd.toml").write_text("[slurm]\n" + "".join(lines))
        servers.append(Server(state, *options, log=(state / "log").open("a")))
        servers[-1].client = hmcd.connect(f"unix:{state}/hmcd.sock")
        return servers[-1]

    yield start
    for server in servers:
        server.kill()
        server.log.close()
        print((server.state / "log").read_text()[-5000:])
