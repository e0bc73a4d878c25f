from misclass._arrays import Bools, Floats, Ints

def count_errors(
    counts: Ints, predicted: Ints, valid: Bools, labels: Ints, by_row: Ints, by_class: Ints
) -> None: ...
def probabilities(log_odds: Floats, found: Floats) -> None: ...
def sum_by_class(values: Floats, counts: Ints, labels: Ints, sums: Floats) -> None: ...
def sort_keys(scores: Floats, keys: Ints) -> None: ...
def count_ordered_pairs(
    scores: Floats,
    keys: Ints,
    counts: Ints,
    labels: Ints,
    class_weights: Floats,
    positive: int,
    tie: float,
    pairs: Floats,
) -> None: ...
def calibrate(
    log_odds: Floats,
    counts: Ints,
    labels: Ints,
    class_weights: Floats,
    weighting: int,
    positive: int,
    fit_slope: bool,
    found: Floats,
) -> None: ...
def lowess(x: Floats, y: Floats, weights: Floats, span: float, fitted: Floats) -> None: ...
def count_by_cutoff(
    scores: Floats, counts: Ints, labels: Ints, cutoffs: Floats, tallies: Floats
) -> None: ...
