"""One function for each section. Calls are timed whole, on one thread unless a table says so."""

import subprocess
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import ConvergenceWarning
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer
from sklearn.pipeline import make_pipeline

import misclass as mc
from benchmarks import batched
from benchmarks.jobs import assessing
from benchmarks.jobs import jobs as jobs
from benchmarks.jobs import lasso as lasso
from benchmarks.jobs import permutations as permutations
from benchmarks.measure import (
    Call,
    ErrorCall,
    duration,
    figure,
    in_new_process,
    ratio,
    require_same,
    row,
    sample,
    table,
    time_of,
    timed,
    times_of,
)
from benchmarks.peers import checked, in_mlxtend, in_r
from benchmarks.steps import step_memory as step_memory
from benchmarks.steps import steps as steps
from misclass import _core
from misclass._arrays import Floats, Ints
from misclass.estimators.catalogue import ESTIMATORS
from misclass.rules.gaussian.likelihood import EM_TOLERANCE

warnings.simplefilter("ignore", mc.DataWarning)

# Rows, variables and resamples.
SIZES = [(50, 5, 20_000), (500, 10, 4000), (500, 30, 2000), (20_000, 50, 400)]
NEIGHBOURS = [
    (20, 2, 20_000),
    (37, 4, 15_000),
    (71, 7, 25_000),
    (200, 15, 5000),
    (431, 9, 3500),
    (613, 12, 4500),
    (389, 27, 2300),
    (701, 33, 1700),
    (1000, 100, 500),
    (1000, 160, 128),
    (1000, 300, 64),
    (5000, 20, 1000),
    (15_013, 43, 500),
    (24_001, 57, 300),
]


def fsb(
    X: Floats, y: Ints, n_resamples: int, rule: BaseEstimator | None = None, n_jobs: int = 1
) -> ErrorCall:
    options: dict[str, Any] = {
        "n_resamples": n_resamples,
        "rule": rule,
        "n_jobs": n_jobs,
        "progress": False,
    }
    return partial(mc.error_rate, X, y, estimator="FSB", rng=1, **options)


def _per_resample(
    X: Floats, y: Ints, size: int, others: Sequence[tuple[Call, int]] = (), turns: int = 7
) -> tuple[float, float, list[float]]:
    """Seconds for us, for NumPy at the better of two batch sizes, and for each other (call, B)."""
    batches = {size, min(size, max(batched.BATCH_ENTRIES // 16 // X.size, 400))}
    baselines = [(partial(batched.lda_out_of_bag, X, y, batch), batch) for batch in batches]
    calls, sizes = zip((fsb(X, y, size), size), *baselines, *others, strict=True)
    ours, *rest = times_of(calls, turns) / sizes
    return ours, min(rest[: len(batches)]), rest[len(batches) :]


def peers() -> None:
    tools = ("boot", "ipred", "mlxtend", "mlxtend, lsqr")
    ratios = ("Over the fastest package", "Over lsqr", "Over NumPy")
    table("Rows × variables", "B", "misclass", *tools, "NumPy", *ratios)
    for n, p, size in SIZES:
        X, y = sample(n, p)
        few, turns = (40, 5) if n < 5000 else (4, 3)
        packages = [in_r("boot", X, y, few), in_r("ipred", X, y, few)]
        packages += [in_mlxtend(X, y, few, solver) for solver in ("svd", "lsqr")]
        checked("NumPy", partial(batched.lda_out_of_bag, X, y, size // 10), X, y, size // 10)
        ours, numpy, theirs = _per_resample(X, y, size, [(call, few) for call in packages], turns)
        row(
            f"{n:,} × {p}",
            f"{size:,}",
            *map(duration, [ours, *theirs, numpy]),
            ratio(min(theirs[:3]) / ours),
            ratio(theirs[3] / ours),
            ratio(numpy / ours),
        )


def shapes() -> None:
    table("Rows × variables", "B", "misclass", "NumPy", "Over NumPy")
    for n, p, size in NEIGHBOURS:
        ours, numpy, _ = _per_resample(*sample(n, p), size, turns=5 if n < 1000 else 3)
        row(f"{n:,} × {p}", f"{size:,}", duration(ours), duration(numpy), ratio(numpy / ours))


def rules() -> None:
    table("Rule", "Time per resample", "Beside", "Its time", "Ratio")
    for title, rule, g in (("QDA", mc.QDA(), 2), ("LDA, five classes", mc.LDA(), 5)):
        X, y = sample(500, 10, g)
        name = type(rule).__name__.lower()
        ours, theirs = times_of([fsb(X, y, 4000, rule), in_r("boot", X, y, 40, name)]) / [4000, 40]
        factor = ratio(theirs / ours, "× as fast")
        row(f"{title}, 500 × 10", duration(ours), f"boot with {name}", duration(theirs), factor)
    _maximum_likelihood()
    table("Default assess, 200 × 24", "Complete rows", "W_c, a third lacking 8 variables")
    X, y = sample(200, 24)
    incomplete = X.copy()
    incomplete[::3, 16:] = np.nan
    for kind, base in product(("full", "diagonal", "circular"), (mc.LDA, mc.QDA)):
        rule = base(covariance=kind)
        calls = [assessing(X, y, rule), assessing(incomplete, y, mc.ChungHan(rule))]
        row(f"{kind} {base.__name__}", *map(duration, times_of(calls)))


def _maximum_likelihood(size: int = 2000) -> None:
    pbc = mc.datasets.load("pbc").dropna(subset="cirrhosis")
    y = (pbc.pop("cirrhosis") == "yes").to_numpy().astype(int)
    X, rule = pd.get_dummies(pbc, drop_first=True).to_numpy(float), mc.LDA(missing="ml")
    counts = mc.resample(y, 25, rng=1)
    theirs, error = timed(partial(batched.em_out_of_bag, X, y, counts, EM_TOLERANCE))
    require_same("EM", mc.error_rate(X, y, estimator="zero", rule=rule, plan=counts), error, 1e-12)
    ours, theirs = time_of(fsb(X, y, size, rule), 3) / size, theirs / len(counts)
    factor = ratio(theirs / ours, "× as fast")
    row("Maximum likelihood, all of PBC", duration(ours), "EM in NumPy", duration(theirs), factor)


def missing(size: int = 2000) -> None:
    table(
        "Rows × variables, share missing",
        "Default assess",
        "A refit",
        "IterativeImputer and LDA",
        "Ratio",
    )
    rule = mc.LDA(missing="ml", shrinkage="auto")
    imputing = make_pipeline(IterativeImputer(), LinearDiscriminantAnalysis())
    warnings.simplefilter("ignore", ConvergenceWarning)
    for n, p, share in ((100, 30, 0.1), (300, 30, 0.05)):
        X, y = sample(n, p)
        X[np.random.default_rng(1).random(X.shape) < share] = np.nan
        drawn = [np.arange(n).repeat(counts) for counts in mc.resample(y, 4, rng=1)]

        def refit(X: Floats = X, y: Ints = y, drawn: Sequence[Ints] = drawn) -> None:
            for rows in drawn:
                imputing.fit(X[rows], y[rows]).predict(X)

        whole, ours, theirs = times_of([assessing(X, y, None), fsb(X, y, size, rule), refit], 3)
        ours, theirs = ours / size, theirs / len(drawn)
        row(f"{n} × {p}, {share:.0%}", *map(duration, (whole, ours, theirs)), ratio(theirs / ours))


def calls() -> None:
    table("Call", "Time", "Beside", "Its time", "Ratio")
    X, y = sample(100, 5)
    frame = pd.DataFrame(X, columns=list("abcde")).assign(group=np.array(["no", "yes"])[y])
    both = [lambda: mc.assess(frame, "group", rng=1).interval, in_r("boot", X, y, 40)]
    ours, theirs = times_of(both, 15) / [1, 4]
    factor = ratio(theirs / ours)
    row("Default assess, 100 × 5", duration(ours), "10 resamples in boot", duration(theirs), factor)
    X, y = sample(500, 10)
    both = [partial(mc.error_rate, X, y, estimator="loo"), in_r("loo", X, y, 20)]
    ours, theirs = times_of(both, 15) / [1, 20]
    factor = ratio(theirs / ours)
    row("Leave-one-out, 500 × 10", duration(ours), "lda(CV=TRUE)", duration(theirs), factor)

    command = [sys.executable, "-X", "importtime", "-m", "misclass", "--help"]
    run = partial(subprocess.run, command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in run().stderr.splitlines()}
    heavy = sorted(imported & {"numpy", "scipy", "pandas", "sklearn", "statsmodels", "matplotlib"})
    print(
        f"\n`misclass --help` takes {duration(time_of(run, 3))} and imports "
        f"{', '.join(heavy) or 'no numerical library'}."
    )
    command = [sys.executable, "-m", "misclass", "assess", "--example", "pbc"]
    run = partial(subprocess.run, command, capture_output=True, check=True)
    least = partial(subprocess.run, [sys.executable, "-c", "import pandas, sklearn.base"])
    whole, imports = map(duration, times_of([run, least], 5))
    print(f"`misclass assess` takes {whole}; importing pandas and scikit-learn takes {imports}.")


def measures() -> None:
    table("Default assess", "The error alone", "The usual measures", "Ratio", "All measures")
    for n, p, g in ((50, 5, 2), (500, 10, 2), (5000, 20, 2), (500, 10, 5)):
        run = partial(mc.assess, *sample(n, p, g), rng=1, n_jobs=1, progress=False)
        alone, usual, every = times_of([partial(run, measures=m) for m in ("error", None, "all")])
        shape = f"{n:,} × {p}, {g} classes"
        row(shape, duration(alone), duration(usual), ratio(usual / alone), duration(every))


def estimators() -> None:
    X, y = sample(100, 5)
    table("Estimator: LDA, 100 × 5, B = 2,000", "Time")
    for name in ESTIMATORS:
        call = partial(mc.error_rate, X, y, estimator=name, rng=1, n_jobs=1)
        if name not in ("patnaik", "chung_han_n", "chung_han_c"):  # for quadratic rules
            row(name, duration(time_of(call, 3)))

    table("Vu's weight, 200 rows", "1 variable", "5 variables")
    for sampling, sizes in (("separate", (100, 100)), ("mixture", 200)):
        # In a new process, where no cache can help.
        code = (
            "weight = mc.theory.unbiased_weight\n"
            f"print(timed(lambda: weight({sizes}, 0.1, {{}}))[0])"
        )
        times = [float(in_new_process(code.format(p))) for p in (1, 5)]
        row(sampling, *(duration(time) for time in times))

    X, y = sample(100, 6)
    X[y == 1] *= 3
    X[::3, 4:] = np.nan
    methods = ("exact", "patnaik", "chung_han_n", "chung_han_c")
    table("Plug-in with its bca interval: W_c, 100 × 6, B = 2,000", *methods)
    for kind in ("full", "diagonal", "circular"):
        rule = mc.ChungHan(mc.QDA(covariance=kind))
        times = [timed(partial(_with_interval, X, y, rule, name))[0] for name in methods]
        row(f"{kind} QDA", *map(duration, times))


def _with_interval(X: Floats, y: Ints, rule: mc.ChungHan, name: str) -> tuple[float, float]:
    result = mc.assess(X, y, rule=rule, estimators=name, rng=1, n_jobs=1)
    return result.conf_int("bca", estimator=name)


def threads() -> None:
    table("Rows × variables", "B", "One thread", "Two", "Ratio", "The machine's own ratio")
    square = np.ones((600, 600))
    # Two matrix products need no Python, so they show what a second core is worth just now.
    with ThreadPoolExecutor(2) as pool:
        products = [partial(_two_products, square, mapping) for mapping in (map, pool.map)]
        for n, p, size in (*SIZES, (500, 30, 20_000), (20_000, 50, 2000)):
            one, two = (fsb(*sample(n, p), size, n_jobs=n_jobs) for n_jobs in (1, 2))
            turns = 15 if n * size < 3e6 else 7 if n * size < 2e7 else 3
            require_same("Two threads", one(), two(), 0)
            times = times_of([one, two, *products], turns)
            factor = ratio(times[0] / times[1])
            own = ratio(times[2] / times[3])
            row(f"{n:,} × {p}", f"{size:,}", *map(duration, times[:2]), factor, own)
    table("Default assess", "One thread", "Two", "Ratio")
    for n, p, rule in ((2000, 20, mc.Logistic()), (200, 10, mc.Stepwise(mc.Logistic()))):
        times = times_of([assessing(*sample(n, p), rule, n_jobs) for n_jobs in (1, 2)], 3)
        row(f"{rule}, {n:,} × {p}", *map(duration, times), ratio(times[0] / times[1]))


def _two_products(square: Floats, mapping: Callable[..., Iterable[Floats]]) -> None:
    list(mapping(np.matmul, [square] * 2, [square] * 2))


def scaling(n: int = 2000, p: int = 10, size: int = 2000) -> None:
    table(f"Call: {n:,} × {p}, B = {size:,}", "Time", "10 × rows", "10 × resamples")
    cases = [(*sample(n, p), size), (*sample(10 * n, p), size), (*sample(n, p), 10 * size)]
    options: dict[str, Any] = {"rng": 1, "n_jobs": 1, "progress": False}

    def whole(X: Floats, y: Ints, n_resamples: int) -> tuple[float, float]:
        return mc.assess(X, y, n_resamples=n_resamples, **options).interval

    def one(name: str, X: Floats, y: Ints, n_resamples: int) -> float:
        return mc.error_rate(X, y, estimator=name, n_resamples=n_resamples, **options)

    names = mc.assess(*cases[0][:2], **options).table.index
    runs = {"assess, with its interval": whole} | {name: partial(one, name) for name in names}
    for title, run in runs.items():
        base, *larger = times_of([partial(run, *case) for case in cases], 3)
        row(title, duration(base), *(ratio(time / base) for time in larger))


def memory() -> None:
    table("Data", "Call", "Time", "Peak memory of the process", "Before the call")
    for n, p, size, rule in (
        (100_000, 20, 1000, "LDA()"),
        (100_000, 20, 4000, "LDA()"),
        (100_000, 10, 1000, "Logistic()"),
        (100_000, 10, 1000, 'Threshold("youden")'),
        (60, 5000, 200, 'LDA(covariance="diagonal")'),
        (60, 5000, 200, "LDA(shrinkage=0.2)"),
        (60, 5000, 200, "LDA()"),
    ):
        code = (
            f"X, y = sample({n}, {p})\n"
            "mc.assess(*sample(50, 2)).interval\nbefore = peak_megabytes()\n"
            f"run = lambda: mc.assess(X, y, rule=mc.{rule}, n_resamples={size}, progress=False)\n"
            "print(timed(run)[0], peak_megabytes(), before)"
        )
        time, peak, before = map(float, in_new_process(code).split())
        call = f"assess, {rule}, B = {size:,}"
        row(f"{n:,} × {p:,}", call, duration(time), f"{figure(peak)} MB", f"{figure(before)} MB")


def interrupt() -> None:
    table("Run", "Threads", "From Ctrl-C until the call and its threads have ended")
    # Each run has enough resamples to outlast the wait for Ctrl-C, even on a quick machine.
    for title, n, p, rule, size in (
        ("LDA", 100_000, 100, "LDA()", 10**4),
        ("QDA", 20_000, 150, "QDA()", 10**4),
        ("LDA", 1000, 400, "LDA()", 10**4),
        ("Shrunken LDA", 60, 5000, "LDA(shrinkage=0.2)", 10**5),
        ("LDA", 50, 5, "LDA()", 10**7),
    ):
        code = (
            f"X, y = sample({n}, {p})\n"
            f"options = dict(rule=mc.{rule}, n_resamples={size}, progress=False)\n"
            "for n_jobs in (1, 2):\n"
            "    print(time_to_stop(lambda: mc.error_rate(X, y, n_jobs=n_jobs, **options)))"
        )
        for n_jobs, time in enumerate(map(float, in_new_process(code).split()), 1):
            row(f"{title}, {n:,} × {p:,}", n_jobs, duration(time))


def kernels() -> None:
    cases = SIZES[:3]
    table("Kernel", *(f"{n:,} × {p}" for n, p, _ in cases))
    code = (
        f"from benchmarks.sections import fsb\nfor n, p, size in {cases}:\n"
        "    call = fsb(*sample(n, p), size)\n    print(time_of(call) / size, call())"
    )
    found = []
    for name in _core.AVAILABLE:
        found.append(np.loadtxt(in_new_process(code, MISCLASS_KERNEL=name).splitlines()))
        for ours, other in zip(found[0][:, 1], found[-1][:, 1], strict=True):
            require_same(f"The {name} kernel", ours, other, 0)
        row(name, *map(duration, found[-1][:, 0]))
