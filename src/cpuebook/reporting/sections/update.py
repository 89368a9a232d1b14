"""The sections of a report that look back: the comparison with an earlier run, and the retrospective analysis."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from cpuebook.errors import listing
from cpuebook.indices.index import Index
from cpuebook.indices.retrospective import Retrospective, retrospective
from cpuebook.present import prose
from cpuebook.present.confidential import withhold
from cpuebook.present.series import lines_figure
from cpuebook.present.text import code
from cpuebook.reporting.draft import Draft
from cpuebook.runs import comparison
from cpuebook.runs.changes import changes, paired_indices
from cpuebook.runs.saved import WITHHELD, Run

RELATIVE = "Index relative to its mean"
DIFFERENCE = "Difference (%), by years removed"
MAX_PANELS = 12


def previous_section(report: Draft, old: Run, new: Run) -> None:
    """Old against new over the shared years, and what changed in the records and settings."""
    if old.simulated and not new.simulated:
        report.finding(
            "The earlier run is simulated", "Its results are not real, so the comparison says nothing about fish."
        )
    findings = comparison.summaries(old, new)
    _tell(report, findings)
    if len(findings) == 1:
        report.comparison = f"This run was compared with an earlier one. {findings[0]}"
    tables = {name: comparison.compare_index(old, new, name) for name in paired_indices(old, new)}
    shared = {name: table[["old", "new"]] for name, table in tables.items() if table["change"].notna().any()}
    if shared:
        lines = {name: table.set_axis(["Earlier run", "This run"], axis=1) for name, table in shared.items()}
        caption = "The earlier run and this one, each divided by its mean over the years that both estimate."
        lines_by_index(report, lines, caption, "previous-lines")
    if tables:
        headings = {
            "old": ("Relative index", "Earlier"),
            "new": ("Relative index", "Now"),
            "change": ("Relative index", "Change (%)"),
            "old_cv": ("CV", "Earlier"),
            "new_cv": ("CV", "Now"),
            "old_n": ("Records", "Earlier"),
            "new_n": ("Records", "Now"),
            "records": ("Records", "Change"),
        }
        for name, table in tables.items():
            shown = table.assign(change=100 * table["change"])[list(headings)].rename_axis(index=str.capitalize)
            shown.columns = pd.MultiIndex.from_tuples(headings.values())
            lead = f"{name}: the" if len(tables) > 1 else "The"
            label = f"previous-{list(tables).index(name) + 1}"
            report.table(shown, f"{lead} earlier run and this one, year by year.", label, digits={"Change (%)": 1})
    hidden = [key for key, value in new.settings.items() if value == WITHHELD == old.settings.get(key)]
    if hidden:
        report.say(f"Not compared, because vessels are named there: {listing(map(code, hidden))}.")
    changed = changes(old, new)
    if changed.empty:
        report.say("The input files, the settings and the versions of the software are the same in both runs.")
    else:
        changed.columns = ["What", "Earlier", "Now"]
        report.table(changed, "Settings, input files and software that differ between the runs.", "previous-changes")


def retrospective_section(report: Draft, indices: Mapping[str, Index], peels: int = 5) -> None:
    """Each index refitted without its last years, with Mohn's rho."""
    peeling = {name: partial(retrospective, withhold(index), peels) for name, index in indices.items()}
    results = report.backlog.share(peeling)
    results = {name: result for name, result in results.items() if result.table["difference"].notna().any()}
    if not results:
        report.say("There are too few years for a retrospective analysis." if peels and indices else "")
        return
    for entry in report.entries:
        if (entry.name or report.name) in results:
            entry.evidence.rho = results[entry.name or report.name].rho
    report.say(
        f"The model was refitted without its last year, its last two, and so on ({report.ref('retrospective-lines')}).",
        "Mohn's rho is the mean relative difference between each series' last year and the same year of the full",
        f"series ({report.ref('retrospective')}). Above zero, the latest year tends to be revised down.",
    )
    furthest = max(results, key=lambda name: abs(results[name].rho))
    report.say(_finding(results[furthest], furthest if len(indices) > 1 else ""), *_failures(results))
    lines = {name: _by_peel(result) for name, result in results.items()}
    caption = "The index refitted without its last years, and scaled to the full series over the years that they share."
    lines_by_index(report, lines, f"{caption} Each series ends at its mark.", "retrospective-lines", ends=True)
    caption = "How far the last year of each shorter series lies from the same year of the full one."
    first = next(iter(results.values()))
    if len(indices) == 1 and first.series.index.nlevels == 1:
        table = first.table.set_index("last_year")[["peel", "full", "difference"]]
        table["difference"] *= 100
        table.columns = ["First estimate", "Present estimate", "Difference (%)"]
        report.table(table, caption, "retrospective", digits=dict(zip(table, [3, 3, 1], strict=True)))
    else:
        report.table(_rho_table(results), caption, "retrospective", digits={"Mohn's rho": 3, DIFFERENCE: 1})


def _rho_table(results: Mapping[str, Retrospective]) -> pd.DataFrame:
    """A row for each index, or for each level of its second factor, and a column for each peel."""
    rows: dict[str, dict[tuple[str, int | str], float]] = {}
    for name, result in results.items():
        table = result.table.set_index(list(result.table.columns[: result.table.columns.get_loc("peel")]))
        differences = 100 * table["difference"]
        by_level = differences.unstack(0) if differences.index.nlevels > 1 else differences.to_frame("").T
        for level, values in by_level.iterrows():
            label = f"{name}, {by_level.index.name} {prose.level(level)}" if by_level.index.name else name
            peeled = dict(enumerate(values.reindex(table.index.unique(0)), 1))
            rows[label] = {(DIFFERENCE, count): value for count, value in peeled.items()}
            rows[label]["", "Mohn's rho"] = values.mean() / 100
    table = pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="Index"))
    table = table[sorted(table, key=lambda column: not column[0])]
    return table.set_axis(pd.MultiIndex.from_tuples(table.columns), axis=1)


def _tell(report: Draft, findings: list[str]) -> None:
    if len(findings) > 1:
        report.bullets(*findings)
    else:
        report.say(*findings)


def _finding(result: Retrospective, name: str) -> str:
    table = result.table.dropna(subset="difference")
    furthest = table.loc[table["difference"].abs().idxmax()]
    rho = prose.fixed(result.rho, 3)
    series = prose.count(table["last_year"].nunique(), "shorter series", "shorter series")
    sentences = [
        f"Mohn's rho was furthest from zero for “{name}”, at {rho}."
        if name
        else f"Mohn's rho was {rho} over {series}.",
        f"{'Its' if name else 'The'} largest revision was of {prose.level(furthest['last_year'])}, whose first "
        f"estimate was {prose.compared(furthest['peel'], furthest['full'])} its present one."
        if abs(furthest["difference"]) >= 0.005
        else "No last year was revised by as much as 0.5%.",
    ]
    return " ".join(sentences)


def _failures(results: Mapping[str, Retrospective]) -> list[str]:
    sentences = []
    for name, result in results.items():
        failed = result.table.loc[result.table["note"].str.startswith("not fitted"), "last_year"].unique()
        if len(failed):
            whose = f" for “{name}”" if len(results) > 1 else ""
            sentences.append(f"The series to {listing(map(prose.level, failed))} could not be fitted{whose}.")
    return sentences


def _by_peel(result: Retrospective) -> pd.DataFrame:
    names = ["All years", *(f"To {prose.level(year)}" for year in result.series.columns[1:])]
    return result.series.set_axis(names, axis=1)


def lines_by_index(
    report: Draft, frames: Mapping[str, pd.DataFrame], caption: str, label: str, ends: bool = False
) -> None:
    """A panel for each index, or for each level of its second factor, up to what a page holds."""
    panels = {}
    for name, frame in frames.items():
        title = name if len(frames) > 1 else ""
        if frame.index.nlevels == 1:
            panels[title] = frame
        else:
            for level, rows in frame.groupby(level=1, observed=True, sort=False):
                named = f"{str(frame.index.names[1]).capitalize()} {prose.level(level)}"
                panels[f"{title}, {named}" if title else named] = rows.droplevel(1)
    if len(panels) > MAX_PANELS:
        caption += f" The first {MAX_PANELS} of {len(panels)} series are drawn."
    report.figure(partial(lines_figure, dict(list(panels.items())[:MAX_PANELS]), RELATIVE, ends=ends), caption, label)
