"""The package installs outside the checkout, and works with none of its extras."""

import os
import shutil
import sys

import hmcd
from support import BREAKS, HMCD, ROOT, WARPBREAKS, run

PROGRAM = f"""
import hmcd, sys
fit = hmcd.fit({BREAKS!r}, {str(WARPBREAKS)!r}, seed=1)
assert hmcd.__file__.startswith(sys.prefix)
try:
    fit.to_arviz()
except ImportError as error:
    print(hmcd.__version__, fit.draws["sigma"][3, 999], error)
"""


def test_it_installs_from_a_wheel_and_from_git(tmp_path, breaks):
    # A repository of its own, so that what is not yet committed is tested too.
    source = tmp_path / "source"
    ignored = shutil.ignore_patterns("_api.py*", "__pycache__", "dist")
    for folder in ("proto", "client/python"):
        shutil.copytree(ROOT / folder, source / folder, ignore=ignored)
    for file in ("CMakeLists.txt", ".gitignore"):
        shutil.copy(ROOT / file, source)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    plain = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    for command in (
        ["init"],
        ["add", "."],
        ["commit", "--no-gpg-sign", "--no-verify", "-m", "All"],
    ):
        run(*git, *command, cwd=source, env=plain)

    del plain["PYTHONPATH"], plain["HMCD_PROGRAM"]
    plain["PATH"] += os.pathsep + str(HMCD.parent)
    outside = {"cwd": tmp_path, "env": plain}
    python = tmp_path / "venv/bin/python"
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
    install = [*pip, "--python", python, "install", "--no-compile"]
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    run(*pip, "wheel", "--no-deps", "--no-build-isolation", source / "client/python", **outside)
    (wheel,) = tmp_path.glob(f"hmcd-{hmcd.__version__}-py3-none-any.whl")

    draw = breaks.draws["sigma"][3, 999]
    expected = f"{hmcd.__version__} {draw} to_arviz() needs arviz: pip install arviz\n"
    from_git = ["--force-reinstall", "--no-deps", f"git+file://{source}#subdirectory=client/python"]
    for what in ([wheel], from_git):
        run(*install, *what, **outside)
        assert run(python, "-c", PROGRAM, **outside) == expected
        (package,) = tmp_path.glob("venv/lib/*/site-packages/hmcd")
        assert (package / "py.typed").exists() and (package / "_api.pyi").exists()


def test_importing_loads_no_extra():
    loaded = run(sys.executable, "-c", "import hmcd, sys; print(*sys.modules)").split()
    assert not {"arviz", "matplotlib", "pandas", "polars", "tqdm", "xarray"} & set(loaded)
