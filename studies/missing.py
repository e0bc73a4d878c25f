"""The studies behind docs/missing-data.md. Each prints its table.

python studies/missing.py accuracy | unstable [TRIALS]
"""

import sys
import warnings
from collections.abc import Sequence

import numpy as np
from missing_grids import Incomplete, reporting
from populations import Options, heavy, normal, spread
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, SimpleImputer
from sklearn.pipeline import make_pipeline
from tables import markdown

import misclass as mc
from misclass.analysis.choice import default_rule
from misclass.data.prepare import prepare

NEW_ROWS = 3000


def _shape(population: Incomplete, sizes: Sequence[int]) -> str:
    return f"{sum(sizes)} × {population.p}"


def accuracy(n_trials: int = 60) -> str:
    """The true errors of the default and of two imputers before LDA, on the same samples."""
    rows = []
    for seed, (name, (population, sizes)) in enumerate(reporting().items()):
        rng, errors = np.random.default_rng(seed), []
        for _ in range(n_trials):
            X, y = population(sizes, rng)
            new, labels = population([NEW_ROWS * n // sum(sizes) for n in sizes], rng)
            imputers = SimpleImputer(), IterativeImputer()
            rules = [make_pipeline(own, LinearDiscriminantAnalysis()) for own in imputers]
            rules.insert(0, default_rule(prepare(X, y))[0])
            errors.append([1 - rule.fit(X, y).score(new, labels) for rule in rules])
        means = np.mean(errors, axis=0)
        excess = np.array(errors)[:, 0] - np.array(errors)[:, 1 + means[1:].argmin()]
        gap = f"{excess.mean():+.3f} ± {excess.std(ddof=1) / n_trials**0.5:.3f}"
        rows.append([name, _shape(population, sizes), *(f"{mean:.3f}" for mean in means), gap])
    header = ["Setting", "Size", "Default", "Mean imputation", "`IterativeImputer`"]
    return markdown([*header, "Default less the better"], rows)


def unstable(n_trials: int = 1000) -> str:
    """QDA on classes so small that most bootstrap resamples are singular."""
    settings = {
        "Five classes, Δ=2.5, p=4": (mc.Gaussian(np.eye(5, 4) * 1.77, np.eye(4)), (11, 7, 6, 6, 6)),
        "Three classes, Δ=0, p=3": (normal(0, 3, 3), (5, 5, 6)),
        "Δ=1.5, p=6": (normal(1.5, 6), (9, 9)),
        "Δ=4, p=4": (normal(4, 4), (6, 15)),
        "Δ=4.5, p=15": (normal(4.5, 15), (21, 21)),
        "Spread ×3, Δ=2.5, p=8": (spread(2.5, 8, 3), (20, 12)),
        "t₅, Δ=3, p=10": (heavy(3, 10, 5), (14, 16)),
    }
    rows = []
    for seed, (name, (population, sizes)) in enumerate(settings.items()):
        options: Options = {
            "estimators": "loo",
            "intervals": ["wide_wilson", "wilson:loo"],
            "rng": seed,
        }
        study = mc.simulate(population, sizes, rule=mc.QDA(), n_trials=n_trials, **options)
        held = (f"{share:.1%}" for share in study.intervals["coverage"])
        rows.append([name, "+".join(map(str, sizes)), f"{study.table['bias'][0]:+.3f}", *held])
    return markdown(["Population", "Rows", "Bias", "`wide_wilson`", "`wilson`"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    study = {"accuracy": accuracy, "unstable": unstable}[sys.argv[1]]
    print(study(*map(int, sys.argv[2:])))
