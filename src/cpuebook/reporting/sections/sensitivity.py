"""The section that sets each index beside other reasonable analyses of the same records."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import pandas as pd

from cpuebook.errors import listing
from cpuebook.indices import sensitivity as runs
from cpuebook.indices.change import change_in_words
from cpuebook.indices.index import Index
from cpuebook.indices.sensitivity import BASE, CORE, CORE_RULE, MAX_SHIFT, MEAN, SELECTED, Sensitivity
from cpuebook.present import prose
from cpuebook.present.confidential import withhold
from cpuebook.reporting.draft import Draft
from cpuebook.reporting.entry import Entry
from cpuebook.reporting.sections import concerns
from cpuebook.reporting.sections.update import lines_by_index

_MEANINGS = {
    MEAN: (
        "The mean index has the same terms, but averages the predicted catches and not their logarithms, with the "
        "distribution that fits best."
    ),
    CORE: f"Core vessels are those with at least {CORE_RULE[0]} trips in each of {CORE_RULE[1]} years or more.",
    SELECTED: "The selected terms are those that stepwise selection would keep.",
}
_HEADINGS = {"change": "First to last year (%)", "trend": "Fitted trend (%)", "largest": "Largest difference (%)"}


class _Compared(NamedTuple):
    """What the section needs of a `Sensitivity`, without the fits, which are too large to pass between processes."""

    series: pd.DataFrame
    table: pd.DataFrame
    failed: dict[str, str]


def sensitivity(
    report: Draft,
    *indices: Index,
    others: Mapping[str, Index] | None = None,
    targeting: Sequence[str] | None = None,
    usual: bool = True,
) -> None:
    """Refit indices in the other ways that suit them, and show all in one figure and one table.

    A run whose trend differs from its index's is a finding. `cpuebook.sensitivity` says which runs are made.

    Args:
        *indices: By default, the final ones.
        others: Further runs of the first index, by name.
        targeting: The factors that stand for targeting, if their names do not say so.
        usual: False makes only the notebook's own runs, as suits a model that is slow to fit.

    Example:
        >>> from cpuebook.reporting.samples import sample_report
        >>> report, index = sample_report()
        >>> report.sensitivity(others={"Year only": index.refit(positive="year", presence="year")})
        {...Sensitivity runs...}
    """
    entries = report.chosen(indices)
    if entries and others:
        alternatives(report, entries[0].index, others)
    results = report.backlog.share({entry.name: partial(_runs, entry, targeting, usual) for entry in entries})
    for entry in entries:
        _keep(entry, results[entry.name])
    compared = [entry for entry in entries if entry.evidence.sensitivity is not None]
    failed = {name.lower() for result in results.values() for name in result.failed}
    unfitted = f"These runs could not be fitted in every case: {listing(sorted(failed))}." if failed else ""
    if not compared:
        report.say(unfitted)
        return
    label = f"{entries[0].key if indices else ''}-sensitivity"
    names = dict.fromkeys(name for result in results.values() for name in result.series)
    report.say(
        f"The analysis was repeated in other reasonable ways ({report.ref(label)} and {report.ref(f'{label}-table')}).",
        *(report.once(_MEANINGS.get(name, ""), label) for name in names),
        unfitted,
    )
    report.say(conclusion(compared), _largest(compared))
    for entry in compared:
        if concerns.dissenting_runs(entry):
            remedy = "Run the assessment with each, unless there is reason to prefer one."
            report.finding("Sensitivity", _dissent(entry, entry.the_index), remedy, shown=False)
    series = {entry.name: results[entry.name].series for entry in compared}
    lines_by_index(report, series, "Sensitivity runs, each scaled to the index over the years that they share.", label)
    _table(report, compared, f"{label}-table")


def conclusion(entries: list[Entry]) -> str:
    """Whether the trend survives the sensitivity runs, in a sentence."""
    several = len(entries) > 1
    entries = [entry for entry in entries if entry.evidence.sensitivity is not None]
    dissent = concerns.grouped(entries, concerns.dissenting_runs)
    if not dissent:
        return "The trend was much the same in every sensitivity run." if entries else ""
    if len(entries) == 1:
        subject = entries[0].the_index if several else "the index"
        return f"The trend did not survive the sensitivity runs. {_dissent(entries[0], subject)}"
    ways = [f"{_under(name)}{f' ({whose.strip()})' if whose else ''}" for name, whose in dissent.items()]
    return f"The trend did not survive the sensitivity runs: it was different {listing(ways)}."


def _under(run: str) -> str:
    """A run's name as a phrase: `with core vessels only`."""
    if run.startswith("Without "):
        return f"w{run[1:]}"
    if run in (MEAN, SELECTED) or run.endswith(" family"):
        return f"with the {run if run.startswith(('Poisson', 'Tweedie')) else run.lower()}"
    return f"with {run.lower()}" if run == CORE else f"in the run “{run}”"


def _dissent(entry: Entry, subject: str) -> str:
    table = entry.evidence.sensitivity
    assert table is not None
    others = [
        f"{_under(name)} it {change_in_words(table.at[name, 'trend'])}" for name in concerns.dissenting_runs(entry)
    ]
    own = change_in_words(table.at[BASE, "trend"])
    return f"A line through {subject} {own} over the series, but {', and '.join(others)}."


def _runs(entry: Entry, targeting: Sequence[str] | None, usual: bool) -> _Compared:
    index = entry.index
    others: dict[str, Index | None] = dict(entry.evidence.alternatives)
    selected = entry.evidence.selected
    if selected:  # by the notebook's own rule, in place of the usual one
        is_new = any(formula != str(index.model.formulas[part]) for part, formula in selected.items())
        others[SELECTED] = index.refit(**index.model.with_formulas(selected)) if is_new else None
    own = Sensitivity({BASE: index} | entry.evidence.alternatives, {})
    found = runs.sensitivity(index, others, targeting=targeting) if usual else own
    shown = Sensitivity({name: withhold(run) for name, run in found.runs.items()}, found.failed)
    return _Compared(shown.series, shown.table, shown.failed)


def _keep(entry: Entry, result: _Compared) -> None:
    table = result.table.dropna(subset="largest")
    entry.evidence.sensitivity = table if len(table) > 1 else None
    dissenting = concerns.dissenting_runs(entry)
    entry.evidence.dissenting = result.series[[BASE, *dissenting]] if dissenting else None


def _largest(entries: list[Entry]) -> str:
    rows = pd.concat({entry.subject: entry.evidence.sensitivity for entry in entries})
    subject, name = rows["largest"].abs().idxmax()
    row = rows.loc[subject, name]
    if abs(row["largest"]) < 0.005:
        return "No year differed by as much as 0.5%."
    return (
        f"The largest difference in any year was in {prose.level(row['year'])}, when the value {_under(name)} was "
        f"{prose.compared(1 + row['largest'], 1)} the index{f' for {subject}' if len(entries) > 1 else ''}."
    )


def _table(report: Draft, entries: list[Entry], label: str) -> None:
    rows = pd.concat({entry.name: entry.evidence.sensitivity for entry in entries}, names=["Index", "Run"])
    is_run = rows.index.get_level_values("Run") != BASE
    table = 100 * rows[list(_HEADINGS)].astype(float).rename(columns=_HEADINGS)
    table[_HEADINGS["largest"]] = table[_HEADINGS["largest"]].where(is_run)
    table["In"] = rows["year"].map(prose.level).where(is_run, "")
    table["Same trend"] = rows["agrees"].map({True: "Yes", False: "No"}).where(is_run, "")
    caption = (
        "Sensitivity runs: the change from the first year to the last, the same change by a line through the "
        "logarithms of all the years, and the largest difference from the index. Two trends count as the same if "
        f"their lines, drawn from one start, end within {MAX_SHIFT:.0%} of each other."
    )
    report.table(table if len(entries) > 1 else table.droplevel("Index"), caption, label, 0)


def alternatives(report: Draft, index: Index, runs: Mapping[str, Index]) -> None:
    """Add sensitivity runs of the notebook's own to those that `sensitivity` will make for an index.

    Args:
        index: One of the report's.
        runs: By name.

    Example:
        >>> from cpuebook.reporting.samples import sample_report
        >>> report, index = sample_report()
        >>> report.alternatives(index, {"Year only": index.refit(positive="year", presence="year")})
        >>> report.sensitivity()
        {...Year only...}
    """
    report.entry(index).evidence.alternatives.update(runs)
