"""Laying our figures beside the paper's, method by method, and wording who is ahead."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from hdfts.studies.japan import paper

RIVALS_NOTE = (
    "nisol departs from its authors' rank rule and omits their idiosyncratic forecast, and chang "
    "is not checked against its authors' formulas."
)
OTHER_NAMES = {**paper.METHODS, "naive": "last value", "fdfm-joint": "our estimator"}


def method_label(name: str) -> str:
    """Our name for a method, with the paper's where that is another.

    >>> method_label("gao"), method_label("cpd"), method_label("naive")
    ('gao (HDFTS)', 'cpd', 'naive (last value)')
    """
    other = OTHER_NAMES.get(name, name)
    return name if other.lower() == name.lower() else f"{name} ({other})"


def stacked(ours: pd.DataFrame, printed: pd.DataFrame | None, heading: str) -> pd.DataFrame:
    """Each of our rows, with the paper's of the same name under it."""
    rows = {}
    for name, row in ours.iterrows():
        rows[method_label(str(name)), "ours"] = row
        if printed is not None and name in printed.index:
            rows[method_label(str(name)), "paper"] = printed.loc[name].reindex(ours.columns)
    return pd.DataFrame(rows).T.rename_axis([heading, "figures"])


def our_smallest(table: pd.DataFrame) -> np.ndarray:
    """A mask of the smallest of our figures in each column of a `stacked` table."""
    ours = table.index.get_level_values("figures") == "ours"
    return (table == table[ours].min()).to_numpy() & ours[:, None]


def standing(
    errors: pd.Series, among: Iterable[str], what: str, digits: int
) -> tuple[list[str], str]:
    """The methods `among` whose error is below the paper's model's, and a sentence on it."""
    errors = errors.dropna()
    if paper.PROPOSED not in errors:
        return list(among), f"{paper.PROPOSED} has no {what}: see the notes."
    compared = errors[errors.index.isin(list(among))].sort_values()
    ahead = list(compared.index[compared < errors[paper.PROPOSED]])

    def named(name: object) -> str:
        return f"{name} ({errors[name]:.{digits}f})"

    text = (
        f"By {what}, {named(paper.PROPOSED)} ranks {len(ahead) + 1} of the paper's "
        f"{len(compared)} methods"
    )
    if ahead:
        text += f", behind {', '.join(map(named, ahead))}"
    elif len(compared) > 1:
        text += f", ahead of {named(compared.index[1])}"
    extras = errors.drop(compared.index).sort_values()
    if better := list(extras.index[extras < errors[paper.PROPOSED]]):
        text += f". Of the other methods here, it trails {', '.join(map(named, better))}"
    return ahead, f"{text}."
