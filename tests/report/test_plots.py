"""What the plots draw, read back from their axes."""

from functools import partial

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from report import results
from report.results import MARKUP, TARGET

import misclass as mc

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def no_figure_left():
    pyplot.close("all")
    yield
    pyplot.close("all")


def plot_of(make, kind):
    return lambda **options: make().plot(kind, **options)


@results.once
def long_names():
    names = [f"class {k} has a long name {'that goes on ' * 9}" for k in range(12)]
    return mc.assess(results.table_of(names, 8), TARGET, n_resamples=20, rng=1)


PLOTS = {
    **{k: plot_of(results.assessment, k) for k in ("estimators", "bootstrap", "scores", "missing")},
    **{k: plot_of(results.marked_comparison, k) for k in ("errors", "differences")},
    **{k: plot_of(results.marked_study, k) for k in ("rmse", "bias", "coverage", "width")},
    "every estimator": plot_of(results.every_estimator, "estimators"),
    "long scores": plot_of(long_names, "scores"),
    "long missing": plot_of(long_names, "missing"),
    "weight": partial(mc.plots.unbiased_weight, sizes=[10, 20]),
    "expected": partial(mc.plots.expected_error, 0.15, 5, sizes=[10, 20]),
}
each_plot = pytest.mark.parametrize("plot", PLOTS.values(), ids=PLOTS)


def line(ax, label):
    return next(line for line in ax.lines if line.get_label().strip().startswith(label))


def texts(artists):
    return [artist.get_text() for artist in artists]


@each_plot
def test_nothing_runs_off_the_figure(plot):
    ax = plot()
    ax.figure.draw_without_rendering()
    drawn, page = ax.get_tightbbox(), ax.figure.bbox
    assert page.contains(*drawn.min)
    assert page.contains(*drawn.max)
    assert ax.bbox.width > 4 * ax.figure.dpi


@each_plot
def test_the_callers_axes_are_used_and_nothing_else_changes(plot):
    figure, settings = Figure((5, 4)), dict(matplotlib.rcParams)
    ax, other = figure.subplots(2)
    assert plot(ax=ax) is ax
    assert ax.has_data()
    assert not other.has_data()
    assert figure.get_size_inches().tolist() == [5, 4]
    assert not pyplot.get_fignums()
    assert dict(matplotlib.rcParams) == settings


@pytest.mark.parametrize("name", ["scores", "rmse", "weight", "expected"])
def test_series_differ_in_more_than_colour(name):
    handles, _ = PLOTS[name](ax=Figure().subplots()).get_legend_handles_labels()
    lines = [getattr(handle, "lines", [handle])[0] for handle in handles]
    shapes = {(line.get_marker(), line.get_linestyle()) for line in lines}
    assert len(shapes) == len(lines) > 2


def test_the_default_plot_has_the_headline_its_interval_and_every_estimator():
    result = results.assessment()
    ax = result.plot()
    _, interval, headline, others = ax.lines
    assert tuple(interval.get_xdata()) == result.interval
    assert headline.get_xdata() == [result.estimate]
    rest = result.table["error"].drop(result.estimator, errors="ignore")
    assert list(others.get_xdata()) == list(rest)
    assert texts(ax.texts) == [f"{error:.1%}" for error in (result.estimate, *rest)]
    labels = texts(ax.get_yticklabels())[1:]
    assert all(name in label for name, label in zip(rest.index, labels, strict=True))


def test_the_bootstrap_plot_counts_every_resample():
    result = results.assessment()
    drawn, left_out = (patch.get_data() for patch in result.plot("bootstrap").patches)
    assert drawn.values.sum() == left_out.values.sum() == 200
    centres, half_a_bin = (drawn.edges[1:] + drawn.edges[:-1]) / 2, np.diff(drawn.edges)[0] / 2
    mean = np.average(centres, weights=drawn.values)
    assert mean == pytest.approx(result.replicates("apparent").mean(), abs=half_a_bin)


def test_an_estimators_distribution_has_its_percentile_interval():
    result = results.every_estimator()
    ax = result.plot("bootstrap", estimator="D")
    marked = [line.get_xdata()[0] for line in ax.lines]
    assert marked == [result.table.loc["D", "error"], *result.conf_int("percentile", estimator="D")]
    counts, edges, _ = ax.patches[0].get_data()
    assert counts.sum() == 100
    assert list(counts) == list(np.histogram(result.replicates("D"), edges)[0])


@pytest.mark.parametrize("estimator", [None, "D"])
def test_a_rule_that_never_errs(estimator):
    result = mc.assess(mc.datasets.load("iris")[:100], "species", n_resamples=50, rng=1)
    ax = result.plot("bootstrap", estimator=estimator)
    assert ax.patches[0].get_data().values.sum() == 50
    low, high = ax.get_xlim()
    assert -0.05 * high < low <= 0


def test_scores_are_the_rules_own_and_the_cut_off_parts_them():
    result, urine = results.every_estimator(), mc.datasets.load("urine").dropna()
    ax, odds = result.plot("scores"), np.log(result.predict_proba(urine)).diff(axis=1)["yes"]
    wrong = result.predict(urine) != urine["crystals"]
    for name, rows in (("classified correctly", ~wrong), ("misclassified", wrong)):
        assert line(ax, name).get_xdata() == pytest.approx(odds[rows].to_numpy())
        assert list(line(ax, name).get_ydata().round()) == list(urine["crystals"][rows] == "yes")
    assert line(ax, "cut-off").get_xdata()[0] == 0
    counts = wrong.groupby(urine["crystals"]).agg(["sum", "size"]).to_numpy()
    assert texts(ax.texts) == [f"{missed} of {size} wrong" for missed, size in counts]


def test_with_many_classes_just_the_misclassified_fall_below_the_cut_off():
    ax = results.marked_assessment().plot("scores")
    assert line(ax, "misclassified").get_xdata().max() < 0
    assert line(ax, "classified correctly").get_xdata().min() > 0


def test_the_missing_pattern():
    ax = results.assessment().plot("missing")
    dark = ax.collections[0].get_array().mean(axis=2) < 0.5
    assert dark.tolist() == [[False] * 5, [False, False, False, True, True]]
    assert texts(ax.get_xticklabels()) == ["age", "bili", "albumin", "alk_phos", "ast"]
    assert texts(ax.get_yticklabels()) == ["312 rows", "100 rows"]


@pytest.mark.parametrize(("kind", "table"), [("errors", "table"), ("differences", "differences")])
def test_a_comparison(kind, table):
    ax, rows = results.comparison().plot(kind), getattr(results.comparison(), table)
    assert list(ax.lines[-1].get_xdata()) == list(rows.iloc[:, 0])
    ends = np.array(ax.collections[0].get_segments())[:, :, 0]
    assert ends.tolist() == rows[["low", "high"]].to_numpy().tolist()


@pytest.mark.parametrize("kind", ["bias", "rmse", "coverage", "width"])
def test_a_study(kind):
    study = results.study()
    table, ax = study.table if kind in study.table else study.intervals, study.plot(kind)
    assert len(ax.containers) == 2
    for series in ax.containers:
        rows = table[table["sizes"] == series.get_label().strip()]
        points, _, (bars,) = series.lines
        assert list(points.get_xdata()) == list(rows[kind])
        lengths = np.ptp(np.array(bars.get_segments())[:, :, 0], axis=1)
        assert lengths == pytest.approx(4 * rows[f"{kind}_se"].to_numpy())


def test_vus_weights_exact_beside_printed():
    ax = mc.plots.unbiased_weight(0.3, sizes=[80, 100])
    exact = [mc.theory.unbiased_weight(n, 0.3, 2) for n in (80, 100)]
    assert list(line(ax, "Bayes error 0.3, exact").get_ydata()) == exact
    printed = line(ax, "Bayes error 0.3, printed").get_xydata().tolist()
    assert printed == [[80, 0.462], [90, 0.454], [100, 0.448]]


def test_the_expected_error_against_the_size():
    ax = mc.plots.expected_error(mc.theory.optimal_error(2.0), 2, sizes=[100, 50])
    # Atakan's Table 2 gives 0.1623 for 50 rows in each class.
    assert line(ax, "on new rows").get_xydata()[0] == pytest.approx([50, 0.1623], abs=0.0003)
    assert (line(ax, "on the training").get_ydata() < line(ax, "best").get_ydata()).all()


@pytest.mark.parametrize("parse_math", [True, False])
def test_dollars_are_not_mathematics(parse_math):
    with matplotlib.rc_context({"text.parse_math": parse_math}):
        ax = results.marked_assessment().plot("scores")
        ax.figure.draw_without_rendering()  # the label is not valid mathematics
    shown = texts(ax.get_yticklabels())
    assert [text.replace(r"\$", "$") if parse_math else text for text in shown] == MARKUP


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: results.assessment().plot("score"), "scores"),
        (lambda: results.assessment().plot(estimator="D"), "kind='bootstrap'"),
        (lambda: results.assessment().plot("bootstrap", estimator="loo"), "'loo'"),
        (lambda: results.assessment().plot(ax=Figure()), "one Matplotlib Axes"),
        (lambda: mc.plots.expected_error(0.1, 2, sizes=[]), "sizes is empty"),
        (lambda: mc.plots.unbiased_weight(0.7), "bayes_error"),
    ],
)
def test_a_refusal_names_the_remedy_and_leaves_no_figure(call, message):
    with pytest.raises(mc.DataError, match=message):
        call()
    assert not pyplot.get_fignums()
