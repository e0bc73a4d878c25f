"""Turn a two-class rule's tables toward the positive class. Rules give them for the second."""

from typing import Any

import numpy as np
import pandas as pd


def for_positive_class(
    tables: dict[str, pd.DataFrame], classes: list[Any], positive: int
) -> dict[str, pd.DataFrame]:
    if positive == 0 and "equations" in tables:
        tables = tables | _reversed(tables, classes)
    if "odds_ratios" in tables:
        # The table is often printed alone, and the other class's ratios are the reciprocals.
        title = f"odds of {classes[positive]}"
        tables = tables | {"odds_ratios": tables["odds_ratios"].rename_axis(columns=title)}
    return tables


def _reversed(tables: dict[str, pd.DataFrame], classes: list[Any]) -> dict[str, pd.DataFrame]:
    # Subtracting from zero, unlike negating, makes no −0.
    turned = {"equations": 0 - tables["equations"]}
    if "path" in tables:
        turned["path"] = 0 - tables["path"]
    if "odds_ratios" in tables:
        ratios = tables["odds_ratios"]
        with np.errstate(divide="ignore"):
            turned["odds_ratios"] = ratios.assign(
                coefficient=0 - ratios["coefficient"],
                odds_ratio=1 / ratios["odds_ratio"],
                low=1 / ratios["high"],
                high=1 / ratios["low"],
            )
        turned["coefficients"] = (0 - tables["coefficients"]).set_axis(classes[:1], axis=1)
    elif "constants" not in tables:
        # A rule with no discriminants has the equations' slopes as its coefficients.
        turned["coefficients"] = turned["equations"].iloc[:-1]
    return turned
