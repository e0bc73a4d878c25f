from report.results import Page

from misclass.rbridge import CrossCheck
from misclass.rbridge.verdicts import Row, compared


def test_a_terminal_and_a_notebook_show_the_same_table():
    rows = compared("loo", 0.25, 0.5), Row("D", note="Needs <two> classes.")
    found = CrossCheck(rows, "A rule.", {"R": "4.2.2"}, 1)
    page, cells = Page(found._repr_html_()), ["loo", "0.25", "0.5", "0.25", "1e-08", "fail"]
    assert cells in page.rows
    assert cells in [line.split() for line in found.summary().splitlines()]
    for text in (page.text, found.summary()):
        assert "[1] Needs <two> classes." in text
        assert "R DISAGREES (fail: 1, not checked: 1)." in text
