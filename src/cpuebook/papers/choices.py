"""Where a paper is silent or unclear: the choice that a report made, and how far the other reading moves its index."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from cpuebook.errors import InputError
from cpuebook.indices.index import Index
from cpuebook.present import prose
from cpuebook.present.confidential import Protection
from cpuebook.present.text import strong
from cpuebook.reporting.outline import Report

LARGEST = "Largest change (%)"
TREND = "Change in trend (%)"
CV_RATIO = "CV ratio"

_PARTS = {"positive": "lognormal model", "presence": "binomial component"}
_MARGINS = {"observed": "weighted as they occur in the records", "equal": "weighted equally"}
_VARIANCES = {
    "independent": "treated as independent",
    "goodman": "treated as independent, by Goodman's formula",
    "correlated": "given a covariance term, as in NOAA's programs since 2013",
    "legacy": "given a covariance term, as in NOAA's programs before 2013",
}


@dataclass(frozen=True)
class Choice:
    """A `point` that the paper leaves open, a sentence on each reading, and the way to `refit` under the other."""

    point: str
    ours: str
    other: str
    refit: Callable[[], Index]


def choices_section(report: Report, choices: Callable[[Index], list[Choice]], indices: Iterable[Index]) -> None:
    """List each index's choices, and tabulate how far it moves under each other reading.

    For a fishery that is not the paper's, nothing is written.

    Args:
        report: The report to write on.
        choices: Gives the choices that bear on an index.
        indices: Some of the report's indices.

    Example:
        >>> from cpuebook import simulate_fishery, standardize
        >>> report = Report("tuna", {})
        {...}
        >>> index = standardize(simulate_fishery().records, catch="catch", positive="year", presence="year")
        >>> choices_section(report, variance_choices, [report.add(index)])
        {...Variance of the index. The two components are treated as independent...}
    """
    if report.settings.get("own_fishery"):
        return
    readings: dict[str, dict[str, None]] = {}
    rows = {}
    offered = [(index, choice) for index in indices for choice in choices(index)]
    refits = {at: partial(_moved, *pair, report.protection) for at, pair in enumerate(offered)}
    for (index, choice), moved in zip(offered, report.backlog.share(refits).values(), strict=True):
        name = report.entry(index).name
        sentences = readings.setdefault(choice.point, {})
        sentences[f"{choice.ours} Alternatively, {choice.other}"] = None
        if isinstance(moved, str):
            sentences[f"That cannot be fitted{f' for {name}' if name else ''}. {moved}"] = None
        else:
            rows[choice.point, name] = moved
    if not readings:
        return

    illustrative = (
        "With simulated data these differences are only illustrations: an alternative may have no effect simply "
        "because the data were simulated under the choice made here."
    )
    report.say(
        "The published description leaves the following points open. The index was refitted under each alternative.",
        _largest(report, rows),
        illustrative if report.simulated else "",
    )
    report.bullets(*(" ".join([strong(f"{point}."), *sentences]) for point, sentences in readings.items()))
    if rows:
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Point", "Series"])
        table = table.loc[[point for point in readings if point in table.index]]
        named = any(table.index.get_level_values("Series"))
        caption = (
            "Effect of each alternative on the index, with both series scaled to their means: the largest change in "
            "any year, the change in the ratio of the last year to the first along a fitted trend, and the median "
            "ratio of the CVs."
        )
        digits = {LARGEST: 1, TREND: 1, CV_RATIO: 2}
        report.table(table if named else table.droplevel("Series"), caption, "other-readings", digits)


def movement(index: Index, other: Index) -> dict[str, float]:
    """How far `other` lies from `index`, over the years in which both are above zero. Each age is scaled apart."""
    keys = list(index.table.columns[: 2 if index.model.within else 1])
    both = index.table.merge(other.table, on=keys, suffixes=("", "_other"))
    both = both[(both["index"] > 0) & (both["index_other"] > 0)]
    if len(both) < 2:
        return dict.fromkeys([LARGEST, TREND, CV_RATIO], np.nan)

    values = both[["index", "index_other"]].astype(float)
    series = both[keys[1]] if index.model.within else np.zeros(len(both))
    relative = values / values.groupby(series, observed=True).transform("mean")
    ratio = relative["index_other"] / relative["index"]
    time = both[keys[0]].astype(float)
    slope = np.polyfit(time, np.log(ratio), 1)[0]
    return {
        LARGEST: 100 * (ratio - 1).abs().max(),
        TREND: 100 * np.expm1(slope * (time.max() - time.min())),
        CV_RATIO: (both["cv_other"] / both["cv"]).astype(float).median(),
    }


def margin_choices(index: Index, *parts: str) -> list[Choice]:
    """For each of these parts, the other way of weighting levels in its least-squares means."""
    model = index.model
    margins = {"positive": model.margins, "presence": model.presence_margins or model.margins}
    choices = []
    for part in parts:
        ours = margins[part]
        if part not in index.fits or not isinstance(ours, str):
            continue
        other = "equal" if ours == "observed" else "observed"
        changed = margins | {part: other}
        choices.append(
            Choice(
                f"Margins of the {_PARTS[part]}",
                f"In its least-squares means, the other factors' levels are {_MARGINS[ours]}.",
                f"they are {_MARGINS[other]}.",
                partial(index.refit, margins=changed["positive"], presence_margins=changed["presence"]),
            )
        )
    return choices


def variance_choices(index: Index, instead: str = "correlated") -> list[Choice]:
    """Independent components in place of a covariance term, or else the term that is named `instead`."""
    if "presence" not in index.fits:
        return []
    ours = index.model.variance
    other = instead if ours == "independent" else "independent"
    return [
        Choice(
            "Variance of the index",
            f"The two components are {_VARIANCES[ours]}.",
            f"they are {_VARIANCES[other]}.",
            partial(index.refit, variance=other),
        )
    ]


def strata_choices(index: Index, *more: str) -> list[Choice]:
    """The binomial component's rows: strata of its own factors alone, or of those and some `more`."""
    if "presence" not in index.fits:
        return []
    own = "each combination of its own factors"
    finer = "each combination of all the factors that were tried"
    if index.model.strata:
        ours = "each record" if index.model.strata == "records" else finer
        return [_strata_choice(index, ours, own, ())]
    unused = [name for name in more if name in index.records and name not in index.fits["presence"].formula.columns]
    return [_strata_choice(index, own, finer, tuple(unused))] if unused else []


def _strata_choice(index: Index, ours: str, other: str, strata: tuple[str, ...]) -> Choice:
    return Choice(
        "Strata of the binomial component",
        f"It has a row for {ours}.",
        f"it has one for {other}.",
        partial(index.refit, strata=strata),
    )


def uses(index: Index, column: str) -> bool:
    """Whether a column is in either of an index's formulas."""
    return any(column in fit.formula.columns for fit in index.fits.values())


def _moved(index: Index, choice: Choice, protection: Protection) -> dict[str, float] | str:
    """The index's `movement` under the other reading, or why that cannot be fitted."""
    try:
        other = choice.refit()
        if not all(fit.converged for fit in other.fits.values()):
            return "The fit does not converge."
        return movement(index, protection.withhold(other))
    except InputError as error:
        return str(error)


def _largest(report: Report, rows: dict[tuple[str, str], dict[str, float]]) -> str:
    changes = pd.Series({key: row[LARGEST] for key, row in rows.items()}, dtype=float).dropna()
    if changes.empty:
        return ""
    point, _ = changes.idxmax()
    return (
        f"The largest change in any year was {prose.percent(changes.max() / 100)}, under “{point}” "
        f"({report.ref('other-readings')})."
    )
