"""A rule that is left with no column answers by its priors alone."""

import numpy as np

from misclass.data.sample import Sample
from misclass.rules.gaussian.options import class_shares
from misclass.rules.logistic.batches import classes_and_values
from misclass.rules.logistic.rule import Logistic
from misclass.rules.refitter import Traits
from misclass.rules.resamples import Resamples
from misclass.rules.scores import Scores, Status


def rule_of_priors(traits: Traits, sample: Sample) -> Logistic:
    given, classes = traits.priors, sample.classes
    priors = sample.sizes / len(sample.y) if given is None else class_shares(given, classes)
    return Logistic._of_priors(priors if sample.terms.intercept else np.ones(len(classes)), classes)


def refit_priors(traits: Traits, batch: Resamples) -> Scores:
    sample = batch.sample
    sizes = np.eye(len(sample.classes))[sample.y].T @ batch.counts
    shares = np.maximum(sizes, 1)
    if not sample.terms.intercept:
        shares[:] = 1
    elif traits.priors is not None:
        shares[:] = class_shares(traits.priors, sample.classes)[:, None]
    elif batch.keep_priors and traits.keeps_priors:
        shares[:] = sample.sizes[:, None]
    odds = np.log(shares[1:] / shares[0])[:, None].repeat(len(sample.y), axis=1)
    classes, values = classes_and_values(odds, batch.needs)
    return Scores(classes, np.where(sizes.all(axis=0), Status.FITTED, Status.FAILED), values)
