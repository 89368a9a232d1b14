"""The paper's maps and tables, with their captions."""

from functools import partial

from cpuebook.indices.deviance import Terms
from cpuebook.indices.index import Index
from cpuebook.papers.sailfish import areas, tables
from cpuebook.present import prose
from cpuebook.present.maps import area_map
from cpuebook.reporting.outline import Report

_SCHEMATIC = "The boundaries are schematic."


def tournament_map(report: Report) -> None:
    """The areas of the survey of tournaments."""
    if not report.own_fishery:
        report.say(f"{report.ref('areas')} shows the survey's areas.")
        caption = (
            "Areas of the tournament survey: the Gulf of Mexico, Florida's east coast, the Bahamas and the Caribbean."
        )
        figure = partial(area_map, areas.EXTENT, areas.SURVEY_AREAS, areas.LIVE_BAIT)
        report.figure(figure, f"{caption} {_SCHEMATIC}", "areas")


def survey_map(report: Report) -> None:
    """The regions of the survey of anglers."""
    if not report.own_fishery:
        report.say(f"{report.ref('regions')} shows the regions of the published analysis.")
        caption = "The regions: North Carolina and east Florida, the Gulf of Mexico, and the US Caribbean."
        report.figure(partial(area_map, areas.EXTENT, {}, areas.ANGLER_REGIONS), f"{caption} {_SCHEMATIC}", "regions")


def share_of_zeros(report: Report, index: Index) -> None:
    """How many tournaments caught nothing. Over a tenth of a year's is a finding."""
    caught = index.table.set_index("year").eval("n_positive / n")
    report.say(
        f"Of {prose.count(len(index.rate), 'tournament')}, {(index.rate == 0).sum():,} caught nothing.",
        f"The lowest proportion positive in any year was {prose.percent(caught.min())}.",
    )
    if caught.min() < 0.9:
        report.finding(
            "Tournaments with no catch",
            f"In {caught.idxmin()}, {prose.percent(1 - caught.min())} of tournaments caught nothing. An index of "
            "positive catches misses changes in their probability.",
            "Check it against a delta-lognormal index.",
        )


def tournament_deviances(report: Report, index: Index, candidates: Terms) -> None:
    """The paper's Table 1."""
    report.say(f"{report.ref('deviance')} compares the models.")
    caption = (
        "Deviance of log CPUE. A reduction is from the best model with one term fewer. The df leave out the intercept, "
        "except in the first row."
    )
    report.table(tables.tournament_deviances(index, candidates), caption, "deviance", tables.DIGITS, published="1")


def survey_deviances(report: Report, index: Index, candidates: Terms) -> None:
    """The paper's Table 3."""
    report.say(
        f"{report.ref('deviance')} builds the established models a term at a time, with the rivals at each step."
    )
    caption = (
        "Deviance of each component. Reductions are from the first row of a step, and ΔAIC from its best model. The df "
        "count the intercept, and the variance if there is one. † Does not converge: some level has only zeros or only "
        "catches, and the deviance is its limit."
    )
    report.table(tables.survey_deviances(index, candidates), caption, "deviance", tables.DIGITS, published="3")


def yearly_table(report: Report, index: Index, published: str) -> None:
    """The paper's Table 2 or Table 4, whichever is `published`."""
    entry = report.entry(index)
    report.say(f"{report.ref('index-table')} gives the index relative to its mean, as an assessment uses it.")
    caption = (
        f"{entry.noun.capitalize()}s (n), the proportion positive, nominal CPUE in {entry.unit}, and the standardized "
        "index over its mean, with its CV and 95% confidence interval."
    )
    digits = {"Nominal CPUE": 1} if published == "2" else {"Proportion positive": 3, "Nominal CPUE": 4}
    report.table(tables.yearly_table(index), caption, "index-table", tables.YEARLY_DIGITS | digits, published=published)
