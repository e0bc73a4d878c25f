"""Find out why refits failed, from a few of those that did."""

import numpy as np

from misclass._arrays import Bools, Ints
from misclass._spelling import option
from misclass.plans.plan import Plan
from misclass.rules.refitter import Cause, Refitter

_EXAMPLES = 8


def cause_of_failures(refitter: Refitter, valid: Bools, reason: str, plan: Plan) -> Cause:
    """The commonest cause, and its remedy. `reason` is what the rule itself said, if anything."""
    sample, counts = refitter.sample, _examples(plan, valid)
    absent = (np.eye(len(sample.classes))[sample.y].T @ counts == 0).sum(axis=1)
    if absent.sum() > counts.shape[1] / 2:
        label = sample.classes[absent.argmax()]
        remedy = f"Use {option('sampling', 'separate')}, or merge that class with another."
        return Cause(f"class '{label}' had no row", remedy)
    cause = refitter.explain(counts) if counts.shape[1] else None
    what, _, remedy = reason.partition(". ")
    return cause or Cause(what.rstrip(".") or "too few distinct rows were left", remedy)


def _examples(plan: Plan, valid: Bools) -> Ints:
    """The counts of the first resamples that failed."""
    wanted, failed, start = np.flatnonzero(~valid)[:_EXAMPLES], [], 0
    for batch in plan.batches():
        counts = batch.counts()
        failed.append(counts[:, np.isin(start + np.arange(counts.shape[1]), wanted)])
        start += counts.shape[1]
        if start > wanted[-1]:
            break
    return np.hstack(failed)
