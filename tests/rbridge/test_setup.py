"""Each way in which R can be missing or mismatched ends in the command that mends it."""

import os
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest

from misclass.rbridge import RError, startup
from misclass.rbridge.session import require

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="The stand-in R is a shell script.")


@pytest.fixture
def advice(tmp_path, monkeypatch):
    """What starting says, with a stand-in R of some version and an rpy2 that fails to import."""

    def advice(r_version, rpy2_version):
        if r_version:
            (tmp_path / "R").write_text(f"#!/bin/sh\necho 'R version {r_version} (2022-10-31)'\n")
            (tmp_path / "R").chmod(0o755)
        monkeypatch.setenv("PATH", str(tmp_path))

        def fail(name):
            raise OSError("symbol 'R_getVar' not found")

        def version(name):
            if rpy2_version is None:
                raise metadata.PackageNotFoundError(name)
            return rpy2_version

        monkeypatch.setattr(startup, "import_module", fail)
        monkeypatch.setattr(startup.metadata, "version", version)
        with pytest.raises(RError) as raised:
            startup.interface.__wrapped__()
        return str(raised.value)

    monkeypatch.delenv("R_HOME", raising=False)
    return advice


@pytest.mark.parametrize(
    ("r_version", "rpy2_version", "cause", "remedy"),
    [
        (None, None, "no working R", "install"),
        ("3.6.3", "3.5.17", "R 4.0 or later", "install"),
        ("4.2.2", None, "needs rpy2", 'pip install "rpy2>=3.5.17,<3.6"'),
        ("4.5.1", None, "needs rpy2", 'pip install "rpy2>=3.6"'),
        ("4.2.2", "3.6.9", "R_getVar", '--no-cache-dir "rpy2>=3.5.17,<3.6"'),
    ],
)
def test_the_message_has_the_cause_and_the_command(advice, r_version, rpy2_version, cause, remedy):
    explanation, command = advice(r_version, rpy2_version).split("\n")
    assert cause in explanation
    assert remedy in command


def test_a_stale_r_home_is_named(advice, monkeypatch, tmp_path):
    monkeypatch.setenv("R_HOME", str(tmp_path / "gone"))
    assert advice("4.2.2", "3.5.17").endswith("unset R_HOME")


def test_a_missing_package_is_named(r):
    with pytest.raises(RError, match=r"lacks the package notThere.*\n.*install.*not[tT]here"):
        require("MASS", "notThere")


def test_the_advice_matches_the_extras():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    assert [*extras["r"], *extras["r-old"]] == [startup.CURRENT_RPY2, startup.OLDER_RPY2]


def test_without_r_all_else_works_and_check_r_gives_one_message():
    code = """if True:
        import sys, misclass as mc, misclass.cli
        mc.assess(mc.datasets.load("iris"), "species", n_resamples=50)
        assert "misclass.rbridge" not in sys.modules
        import misclass.rbridge
        assert "rpy2" not in sys.modules
        misclass.cli.main(["check-r", "--example", "iris"])"""
    bare = {name: value for name, value in os.environ.items() if name != "R_HOME"} | {"PATH": ""}
    done = subprocess.run(
        [sys.executable, "-c", code], env=bare, capture_output=True, text=True, check=False
    )
    assert done.returncode == 2, done.stderr
    assert "Error: The R bridge needs R" in done.stderr
    assert "Traceback" not in done.stderr
