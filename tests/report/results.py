"""Results to report, each made once."""

import warnings
from functools import cache
from html.parser import HTMLParser

import numpy as np
import pandas as pd

import misclass as mc

FORMULA = "cirrhosis ~ age + bili + albumin + alk_phos + ast"
# Markup for HTML, TeX, Markdown and Rich. The order is that of the sorted classes.
MARKUP = [
    r"$\frac{a$ 5% #1_{x}",
    "<img src=x onerror=f()>",
    "[bold]a|b *c* `d`",
    "_x &amp; ~y^ [z](u)",
]
TARGET = "</title>$y$"


def once(make):
    @cache
    def made():
        with warnings.catch_warnings(action="ignore", category=mc.DataWarning):
            return make()

    return made


def table_of(names, rows_each=20):
    """The names are both the classes and the columns. Some rows lack the last."""
    y = np.repeat(range(len(names)), rows_each)
    X = np.random.default_rng(1).normal(size=(len(y), len(names))) + 2 * np.eye(len(names))[y]
    X[::4, -1] = np.nan
    return pd.DataFrame(X, columns=names).assign(**{TARGET: np.array(names)[y]})


@once
def assessment():
    return mc.assess(mc.datasets.load("pbc"), FORMULA, n_resamples=200, rng=1)


@once
def every_estimator():
    urine = mc.datasets.load("urine").dropna()
    return mc.assess(
        urine, "crystals", rule=mc.LDA("equal"), estimators="all", n_resamples=100, rng=1
    )


@once
def comparison():
    return mc.compare(mc.datasets.load("pbc"), FORMULA, n_resamples=100, rng=1)


@once
def study():
    population = mc.Gaussian.from_distance(2.0, 3)
    return mc.simulate(population, [(10, 10), (20, 20)], n_trials=10, n_resamples=50, rng=1)


@once
def marked_assessment():
    return mc.assess(table_of(MARKUP), TARGET, n_resamples=50, rng=1)


@once
def marked_comparison():
    rules = {name: mc.LDA(shrinkage=k / 5, missing="ml") for k, name in enumerate(MARKUP)}
    return mc.compare(table_of(MARKUP), TARGET, rules, n_resamples=50, rng=1)


@once
def marked_study():
    populations = dict.fromkeys(MARKUP, mc.Gaussian.from_distance(2.0, 2))
    return mc.simulate(populations, (10, 10), n_trials=3, n_resamples=50, rng=1)


PLAIN = [assessment, comparison, study]
MARKED = [marked_assessment, marked_comparison, marked_study]


@cache
def html_of(result):
    return result.to_html()


def name_of(make):
    return next(name for name, value in globals().items() if value is make)


class Page(HTMLParser):
    """What a browser would make of some HTML."""

    def __init__(self, html):
        super().__init__()
        self.elements, self.text, self.rows, self._in_cell = [], "", [], False
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self.rows[-1].append("")
        self._in_cell = tag in ("td", "th")

    def handle_endtag(self, tag):
        self._in_cell = False

    def handle_data(self, data):
        self.text += data
        if self._in_cell:
            self.rows[-1][-1] += data

    @property
    def tags(self):
        return {tag for tag, _ in self.elements}
