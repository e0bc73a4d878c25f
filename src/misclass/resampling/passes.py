"""Refit a rule over a whole plan and tally it, by the quickest route. All give the same sums."""

from functools import partial
from itertools import chain

import numpy as np

from misclass._arrays import Floats
from misclass._core.design import Method, Span
from misclass.resampling.bootstrap import blocks_of, count_halved, halved
from misclass.resampling.builtin import BuiltinRefitter
from misclass.resampling.engine import Engine
from misclass.resampling.plan import Block, Plan
from misclass.resampling.refitter import Refitter
from misclass.resampling.tally import BlockTally, Tally, tally_block

NO_SEED = np.zeros(4, np.uint64)
"""For a built-in rule, which draws nothing."""
_PRODUCTS_AT_ONCE = 2**25  # a millisecond or two


def tally_plan(
    refitter: Refitter,
    plan: Plan,
    engine: Engine,
    label: str,
    keep_priors: bool = False,
    class_weights: Floats | None = None,
) -> Tally:
    """With `class_weights`, also find the rows' influences."""
    if class_weights is None and isinstance(refitter, BuiltinRefitter) and _is_direct(refitter):
        at_once = _PRODUCTS_AT_ONCE // _products(refitter)  # resamples
        if plan.span is not None:
            most = max(1, at_once // plan.span.widths[0])
            spans, count = halved(plan.span, most), count_halved(plan.n_blocks, most)
            found = engine.run(_SpanJob(refitter, keep_priors), spans, count, True, label)
            return Tally.of(chain.from_iterable(found), plan.balanced)
        if 2 * plan.size <= at_once and not engine.progress:
            (counts, widths), sample = plan.at_once(), refitter.sample
            refits = refitter.refit(counts, NO_SEED, keep_priors)
            whole = tally_block(counts, refits, sample.y, len(sample.classes), widths=widths)
            return Tally.of([whole], plan.balanced)
    job = partial(_refit_and_tally, refitter, keep_priors, class_weights)
    blocks = engine.run(job, plan.blocks(), plan.n_blocks, refitter.releases_gil, label)
    return Tally.of(blocks, plan.balanced)


def _is_direct(refitter: BuiltinRefitter) -> bool:
    """Whether the kernels fit it in a few steps, so that a refit's time can be foreseen."""
    layout = refitter.layout
    if layout is None:
        return False
    return layout.ring is not None or all(design.method != Method.EM for design in layout.designs)


def _products(refitter: BuiltinRefitter) -> int:
    """Roughly what a refit costs."""
    (n, p), layout = refitter.sample.X.shape, refitter.layout
    if layout is not None and layout.ring is not None:
        return n * max(layout.ring.table.shape[1], 64)
    return n * max(p * p, 64)


class _SpanJob:
    def __init__(self, refitter: BuiltinRefitter, keep_priors: bool) -> None:
        self._refitter, self._keep_priors = refitter, keep_priors
        self._needs_care = False

    def __call__(self, span: Span) -> list[BlockTally]:
        if not self._needs_care:
            if (found := self._refitter.tally_span(span, self._keep_priors)) is not None:
                return [found]
            self._needs_care = True  # other spans probably will too
        job = partial(_refit_and_tally, self._refitter, self._keep_priors, None)
        return list(map(job, blocks_of(span)))


def _refit_and_tally(
    refitter: Refitter, keep_priors: bool, class_weights: Floats | None, block: Block
) -> BlockTally:
    counts, sample = block.counts(), refitter.sample
    refits = refitter.refit(counts, block.seed, keep_priors)
    return tally_block(counts, refits, sample.y, len(sample.classes), class_weights)
