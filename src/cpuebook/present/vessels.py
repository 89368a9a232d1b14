"""Vessels under their aliases: finding them, counting them, and keeping them out of text.

An alias carries the confidentiality rule's minimum, as in `vessel#00012/3`. The rule thus survives whatever is done to
the records, and a table or figure obeys it without being told.
"""

import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from cpuebook.models.arrays import combinations
from cpuebook.present.prose import count

_ALIAS = r"vessel#\d+/\d+"
_ALIASES = re.compile(rf"'?{_ALIAS}'?(?:(?:, | and )'?{_ALIAS}'?)*(?: and ([\d,]+) more)?")


def alias(number: int, min_vessels: int) -> str:
    return f"vessel#{number:05}/{min_vessels}"


def holds_aliases(values: pd.Series) -> bool:
    return re.fullmatch(_ALIAS, str(_first_label(values))) is not None


def vessel_columns(records: pd.DataFrame) -> list[str]:
    """The columns of aliases, even with more added, such as each vessel's fleet. Vessels are counted in the first."""
    labelled = [name for name, dtype in records.dtypes.items() if dtype.kind == "O"]
    return [name for name in labelled if names_vessel(_first_label(records[name]))]


def minimum(records: pd.DataFrame) -> int:
    """The fewest vessels on which a row or a map cell of these records may rest; 0 if they are not protected."""
    vessels = vessel_columns(records)
    if not vessels:
        return 0
    first_alias = str(_first_label(records[vessels[0]]))
    return int(re.findall(r"vessel#\d+/(\d+)", first_alias)[0])


def names_vessel(text: object) -> bool:
    """Whether a label singles out a vessel, even by its alias."""
    return re.search(_ALIAS, str(text)) is not None


def scrub(text: str) -> str:
    """The text with each list of vessels replaced by their number."""

    def how_many(match: re.Match[str]) -> str:
        named = match[0].count("#")
        unnamed = int((match[1] or "0").replace(",", ""))
        return count(named + unnamed, "vessel")

    return _ALIASES.sub(how_many, text)


def shown(rows: pd.DataFrame, records: pd.DataFrame, keys: Sequence[str]) -> np.ndarray:
    """Which rows of a table or a figure may be shown.

    Args:
        rows: What is to be shown, with the columns `keys`.
        records: Those on which the rows rest, with aliases for their vessels.
        keys: The columns that tie a row to its records.

    Returns:
        For each row, whether its records are from enough vessels, or it has none.

    Example:
        >>> records = pd.DataFrame({"area": ["N", "N", "S"], "vessel": [alias(1, 2), alias(2, 2), alias(1, 2)]})
        >>> shown(pd.DataFrame({"area": ["N", "S"]}), records, ["area"]).tolist()
        [True, False]
    """
    vessels = vessel_columns(records)
    if not vessels:
        return np.ones(len(rows), bool)
    if set(keys) & set(vessels):
        return np.zeros(len(rows), bool)
    if not keys:
        return np.full(len(rows), records.empty or records[vessels[0]].nunique() >= minimum(records))
    counts = count_vessels(records, keys)
    is_thin = counts.to_numpy() < minimum(records)
    if not is_thin.any():
        return np.ones(len(rows), bool)
    return ~_as_text(rows[list(keys)]).isin(_as_text(counts.index[is_thin].to_frame(index=False)))


def count_vessels(records: pd.DataFrame, keys: Sequence[str]) -> pd.Series:
    """The number of vessels in each combination of `keys` that occurs."""
    vessel = _codes(records[vessel_columns(records)[0]])
    codes = [pd.factorize(records[name])[0] + 1 for name in keys]
    group, first_rows = combinations(codes, [code.max(initial=0) + 1 for code in codes], len(records))
    _, pairs = combinations([group, vessel], [len(first_rows), vessel.max(initial=0) + 1], len(records))
    counts = np.bincount(group[pairs], vessel[pairs] > 0, len(first_rows)).astype(int)
    labels = [records[name].take(first_rows) for name in keys]
    return pd.Series(counts, pd.MultiIndex.from_arrays(labels) if len(keys) > 1 else pd.Index(labels[0]))


def thin_levels(records: pd.DataFrame, factor: str, against_total: bool = False) -> list[Hashable]:
    """The levels that rest on too few vessels.

    Where their total is known, the next thinnest joins them unless together they rest on enough.
    """
    vessels = vessel_columns(records)
    if not vessels:
        return []
    counts = count_vessels(records, [factor]).sort_values(kind="stable")
    levels = counts.index.tolist()
    thin = levels[: (counts < minimum(records)).sum()]
    if against_total and thin:
        together = records.loc[records[factor].isin(thin), vessels[0]].nunique()
        if together < minimum(records):
            return levels[: len(thin) + 1]  # the next level alone has enough
    return thin


def _codes(vessels: pd.Series) -> np.ndarray:
    """From 1, and 0 for a blank, which is no vessel."""
    is_coded = isinstance(vessels.dtype, pd.CategoricalDtype)
    return (vessels.cat.codes.to_numpy(np.int64) if is_coded else pd.factorize(vessels)[0]) + 1


def _first_label(values: pd.Series) -> object:
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.dtype.categories[0] if len(values.dtype.categories) else None
    if len(values) and isinstance(values.iloc[0], str):
        return values.iloc[0]
    return next(iter(values.dropna().iloc[:1]), None)


def _as_text(keys: pd.DataFrame) -> pd.MultiIndex:
    """Keys that compare equal whether a year is 1995, 1995.0 or '1995'."""
    return pd.MultiIndex.from_frame(keys.astype(str).replace(r"\.0$", "", regex=True))
