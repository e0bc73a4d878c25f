"""docs/choosing.md says what studies/results holds, and the code still gives those results."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[1]
# In a process of its own, because the studies' modules are named like some of the tests'.
FIRST_SETTING = """
import sys
from pathlib import Path
import run, tables

folder = run.CHECKPOINTS = run.RESULTS = Path(sys.argv[1])
cells, options = run.PARTS["development"]()
run.PARTS["development"] = lambda: (cells[:1], options)
run.run("development", n_jobs=1)
(folder / "choosing.md").write_text(tables.page(), "utf-8")
"""


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    subprocess.run([sys.executable, "-c", FIRST_SETTING, folder], cwd=ROOT / "studies", check=True)
    return folder


def test_the_page_s_tables_are_those_of_the_results(fresh):
    page = (ROOT / "docs" / "choosing.md").read_text("utf-8")
    assert "-->\n| " in page
    assert (fresh / "choosing.md").read_text("utf-8") == page


@pytest.mark.parametrize("name", ["development_errors.csv", "development_intervals.csv"])
def test_a_setting_gives_its_recorded_results(fresh, name):
    found, recorded = pd.read_csv(fresh / name), pd.read_csv(ROOT / "studies" / "results" / name)
    assert len(found) >= 2
    pd.testing.assert_frame_equal(
        found.drop(columns="sizes"),
        recorded.head(len(found)).drop(columns="sizes"),
        rtol=1e-3,
        check_dtype=False,
    )
