"""Build the parts of the manual that come from the code, for refresh_docs.py and the tests."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
