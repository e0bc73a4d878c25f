"""Record what the installed misclass offers and computes: python -m release.record FOLDER

Run it from tests/, with a release installed, to pin that release in a new folder beside this file.
Never record over a folder: users quote these numbers. Where a method is changed on purpose, edit
just the entries that it changes.
"""

import json
import sys
import warnings
from pathlib import Path

from release import calls, interface


def write(path, record):
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder = Path(__file__).with_name(sys.argv[1])
    folder.mkdir()
    for part in (interface.names, interface.flags, interface.choices, interface.r_exports):
        write(folder / f"{part.__name__}.json", part())
    write(folder / "results.json", {name: calls.numbers(f()) for name, f in calls.CALLS.items()})
    for name, (_, study) in calls.STUDIES.items():
        study(checkpoint=folder / name)
