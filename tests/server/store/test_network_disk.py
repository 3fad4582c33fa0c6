"""A state directory on a network file system."""

import json
import os
import subprocess

import pytest

from stores import SHIMS, hmcd_command
from support import BREAKS, HMCD, WARPBREAKS, hmc_json

FUSE = "65735546"


@pytest.fixture
def mount(new_state, tmp_path, monkeypatch):
    def mount(magic, name):
        device = tmp_path.stat().st_dev
        (tmp_path / "mounts").write_text(
            "20 1 0:999 / /elsewhere rw - fuse.rclone remote: rw\n"
            f"21 1 {os.major(device)}:{os.minor(device)} / / rw shared:1 - {name} source rw\n"
        )
        monkeypatch.setenv("LD_PRELOAD", str(SHIMS / "libother_file_system.so"))
        monkeypatch.setenv("FILE_SYSTEM_TYPE", magic)
        monkeypatch.setenv("MOUNT_TABLE", str(tmp_path / "mounts"))
        monkeypatch.setenv("HMCD_STATE", str(new_state))

    return mount


@pytest.mark.parametrize(
    ("magic", "name", "called"),
    [
        ("6969", "nfs4", "NFS"),
        ("fe534d42", "smb3", "SMB"),
        ("bd00bd0", "lustre", "Lustre"),
        (FUSE, "fuse.sshfs", "sshfs"),
    ],
)
def test_the_user_of_an_embedded_server_is_warned(mount, new_state, magic, name, called):
    mount(magic, name)
    words = f"network file system ({called})"
    fit = subprocess.run([HMCD.with_name("hmc"), "fit", WARPBREAKS, BREAKS], capture_output=True)
    assert fit.returncode == 0
    assert words in " ".join(fit.stderr.decode().split())
    assert hmc_json("summary", "last")["warnings"][0]["code"] == "network_file_system"
    assert words in (new_state / "hmcd.log").read_text()
    assert words in hmcd_command(new_state, "check").stderr


@pytest.mark.parametrize(("magic", "name"), [("ef53", "ext4"), (FUSE, "fuse.fuse-overlayfs")])
def test_a_local_disk_gets_no_warning(mount, magic, name):
    mount(magic, name)
    assert "network" not in json.dumps(hmc_json("fit", WARPBREAKS, BREAKS)["warnings"])
