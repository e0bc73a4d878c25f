from typing import NamedTuple

import pytest
from data.tables import clean_table, with_block

from misclass.cli import main


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run the command line in a folder that holds complete.csv and block.csv."""
    monkeypatch.chdir(tmp_path)
    clean_table().to_csv("complete.csv", index=False)
    with_block(clean_table()).to_csv("block.csv", index=False)

    def run(words, *more):
        with pytest.raises(SystemExit) as stop:
            main([*words.split(), *more])
        return Run(stop.value.code, *capsys.readouterr())

    return run
