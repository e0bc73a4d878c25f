"""Programs, seeds and checkpoints of every release still work. record.py wrote the folders."""

import json
import re
import shutil
from pathlib import Path
from unittest.mock import patch

import pytest
from release import calls, interface
from release.calls import STUDIES

from misclass.analysis.trials import Protocol

HERE = Path(__file__).parent
RELEASES = [path.parent for path in sorted(HERE.glob("*/results.json"))]
# The intervals of differences were made narrower on purpose. docs/departures.md says so.
NEW_METHODS = {"ac6760e": r"/differences/\d+/interval/[01]"}
pytestmark = pytest.mark.filterwarnings("ignore::misclass.DataWarning")
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def pinned(release, part):
    return json.loads((release / f"{part}.json").read_text(encoding="utf-8"))


def assert_same_numbers(result, release, name):
    changed = NEW_METHODS.get(release.name, "none")
    numbers = pinned(release, "results")[name].items()
    expected = {path: value for path, value in numbers if not re.fullmatch(changed, path)}
    found = calls.numbers(result)
    assert expected
    assert {path: found.get(path) for path in expected} == pytest.approx(
        expected, rel=1e-9, abs=1e-9
    )


def by_position(parameters):
    return [name for name, (kind, _) in parameters.items() if kind.startswith("POSITIONAL")]


@every_release
def test_every_name_takes_the_arguments_that_it_took(release):
    now = interface.names()
    for name, old in pinned(release, "names").items():
        new = now[name]
        assert {key: new.get(key) for key in old} == old, name
        assert by_position(new)[: len(by_position(old))] == by_position(old), name
        assert all(new[key][1] != "required" for key in new.keys() - old), name


@every_release
def test_every_flag_keeps_its_default(release):
    old, now = pinned(release, "flags"), interface.flags()
    assert {flag: now.get(flag) for flag in old} == old


@every_release
def test_every_choice_and_column_is_still_offered(release):
    now = interface.choices()
    for kind, names in pinned(release, "choices").items():
        assert set(names) <= set(now[kind])


@pytest.mark.parametrize("file", sorted(HERE.glob("*/r_exports.json")), ids=lambda f: f.parent.name)
def test_every_r_function_takes_the_arguments_that_it_took(file):
    now = interface.r_exports()
    for name, old in pinned(file.parent, file.stem).items():
        assert now[name][: len(old)] == old, name


@pytest.mark.parametrize(
    ("release", "name"), [(f.name, name) for f in RELEASES for name in pinned(f, "results")]
)
def test_a_seed_gives_the_same_numbers(release, name):
    assert_same_numbers(calls.CALLS[name](), HERE / release, name)


every_checkpoint = pytest.mark.parametrize(
    "checkpoint", sorted(HERE.glob("*/checkpoint*")), ids=lambda f: f"{f.parent.name} {f.name}"
)


@every_checkpoint
def test_a_checkpoint_opens_whole(checkpoint, tmp_path):
    folder, (name, study) = shutil.copytree(checkpoint, tmp_path / "a"), STUDIES[checkpoint.name]
    with patch.object(Protocol, "run", side_effect=AssertionError("a trial was run again")):
        assert_same_numbers(study(checkpoint=folder), checkpoint.parent, name)


@every_checkpoint
def test_an_unfinished_checkpoint_goes_on_to_the_same_result(checkpoint, tmp_path):
    folder, (name, study) = shutil.copytree(checkpoint, tmp_path / "a"), STUDIES[checkpoint.name]
    for batch in folder.glob("trials-*-0-*.json"):
        batch.unlink()
    assert_same_numbers(study(checkpoint=folder), checkpoint.parent, name)
