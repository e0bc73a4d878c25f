"""The vignettes and references are current. `python scripts/refresh_docs.py` makes them so."""

import re

import pytest
from manual import ROOT, api, pages
from refresh_docs import REFERENCES

EVERY_PAGE = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("vignettes/*.md")]


def name_of(path):
    return path.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", pages.PAGES, ids=name_of)
def test_output_figures_and_prose_are_those_of_a_fresh_run(page, request):
    text = page.read_text(encoding="utf-8")
    if "```r\n" in text:
        request.getfixturevalue("needs")("MASS", "boot", "ipred")
    if "from distributed" in text:
        pytest.importorskip("distributed")
    assert "```output" in text
    found = pages.faults(page)
    assert not found, "\n".join([*found, "Run: python scripts/refresh_docs.py"])


@pytest.mark.parametrize("page", REFERENCES, ids=name_of)
def test_a_reference_is_current(page):
    assert page.read_text(encoding="utf-8") == REFERENCES[page](), "Run scripts/refresh_docs.py"


def test_every_public_name_has_an_example_that_imports_what_it_uses():
    for names in api.public_names().values():
        for name, item in names.items():
            assert re.search(">>> (import|from) misclass", item.__doc__), name


def anchors(page):
    text = re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))
    headings = re.findall("(?m)^#+ (.*)", text)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", sorted(EVERY_PAGE), ids=name_of)
def test_links_lead_somewhere(page):
    text = re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"
