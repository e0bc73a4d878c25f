import os
import subprocess

import pytest

import misclass as mc


@pytest.fixture(scope="session")
def r(needs):
    """Evaluates R code in the embedded R, with Python values bound to names."""
    needs("MASS", "boot")
    from rpy2 import robjects

    def evaluate(code, **values):
        local = robjects.r["new.env"]()
        for name, value in values.items():
            local[name] = value
        return robjects.r["eval"](robjects.r["parse"](text=code), local)

    return evaluate


@pytest.fixture
def r_data(r, tmp_path):
    """The data frame that some R code makes."""

    def load(code):
        path = tmp_path / "data.rds"
        r(f"saveRDS({{{code}}}, path)", path=str(path))
        return mc.read(path)

    return load


@pytest.fixture
def rscript(r, tmp_path):
    """Runs R code in a process of its own, in the test's folder, and gives what it prints."""

    def run(code):
        (tmp_path / "script.R").write_text(code, encoding="utf-8")
        done = subprocess.run(
            ["Rscript", "--vanilla", "--encoding=UTF-8", "script.R"],
            cwd=tmp_path,
            env=os.environ | {"LC_ALL": "C.UTF-8"},
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
