"""The section that selects trips by Stephens-MacCall, and says whether it should."""

from functools import partial

import pandas as pd

from cpuebook.errors import InputError, listing
from cpuebook.prepare.stephens_maccall import HabitatModel, stephens_maccall
from cpuebook.prepare.targeting import landings
from cpuebook.present import prose
from cpuebook.present.habitat import coefficient_figure, targeting_figure
from cpuebook.present.text import strong
from cpuebook.reporting.draft import Draft

_FAULTS = {
    "Balance": "no threshold keeps about as many trips as were positive",
    "Discrimination": "the other species hardly tell the trips that landed the target from those that did not",
}


def select_trips(
    report: Draft, trips: pd.DataFrame, target: str, name: str, apply: bool
) -> tuple[pd.DataFrame, HabitatModel | None]:
    """Fit the regression as the parameters `species_mark` and `min_share` ask, and show its diagnostics and verdict.

    Args:
        report: The report to write on.
        trips: With their `year`, and a column for each species.
        target: The column of the target's catch.
        name: Opens the paragraph and the captions.
        apply: False only shows what the selection would do.

    Returns:
        The trips that it keeps, and the model. Unless `apply`, these are all the trips and None.

    Example:
        >>> from cpuebook.reporting.samples import sample_report
        >>> report, index = sample_report()
        >>> trips, model = select_trips(report, index.records, "catch", "Tuna", apply=False)
        {...All the trips are kept...}
    """
    try:
        catches = landings(trips, target, report.parameters["species_mark"])
        model = stephens_maccall(catches, target, trips["year"], report.parameters["min_share"])
    except InputError as error:
        if apply:
            raise InputError(f"{name}: {error}") from None
        report.say(strong(f"{name}."), f"All the trips are kept, and the regression cannot be tried. {error}")
        return trips, None

    label = f"{name}-targeting"
    reasons = pd.Series(model.left_out, dtype=str)
    report.say(
        strong(f"{name}."),
        f"The regression has {prose.count(len(model.species), 'species', 'species')}.",
        *(f"Left out ({reason}): {listing(names.index)}." for reason, names in reasons.groupby(reasons)),
        *model.check()["finding"],
        _verdict(model, report.ref(label)),
        _effect(model, apply),
    )
    if apply and not model.describes_targeting:
        report.finding(f"{name}: trips are selected by a model that fails its tests", "Consider keeping all the trips.")
    caption = (
        f"{name}. Stephens–MacCall diagnostics: a) the gap between observed and predicted positive trips at each "
        "threshold; b) both numbers by year, at the chosen threshold; c) the trips' probabilities."
    )
    report.figure(partial(targeting_figure, model, trips), caption, label)
    _associations(report, model, name, draw=apply or model.describes_targeting)
    return (trips[model.keep], model) if apply else (trips, None)


def _associations(report: Draft, model: HabitatModel, name: str, draw: bool) -> None:
    species = model.species
    label = f"{name}-associations"
    clear = species["coefficient"].abs() > 2 * species["se"]
    allies = species.index[clear & (species["coefficient"] > 0)][::-1][:5]
    report.say(
        f"The coefficient is more than two standard errors from zero for {clear.sum()} of the species, where chance",
        f"alone would give about {0.05 * len(species):.0f}{f' ({report.ref(label)})' if draw else ''}.",
        f"The strongest positive associations are with {listing(allies)}." if draw and len(allies) else "",
    )
    if draw:
        caption = (
            f"{name}. Stephens–MacCall coefficients, with two standard errors either side. A species with a positive "
            "coefficient makes the target more likely. The intercept is the log odds on a trip with none of them."
        )
        report.figure(partial(coefficient_figure, model), caption, label)


def _verdict(model: HabitatModel, figure: str) -> str:
    faults = [_FAULTS[test] for test in model.check().query("not passed")["test"]]
    if faults:
        return f"{strong('The regression does not describe targeting')}: {listing(faults)} ({figure})."
    return f"The regression passes both tests ({figure})."


def _effect(model: HabitatModel, apply: bool) -> str:
    observed = model.trips["observed"]
    trips = prose.count(len(observed), "trip")
    if not apply:
        return f"The selection is not applied: all {trips} are kept."
    return (
        f"A threshold of {model.threshold:.2f} keeps {model.keep.sum():,} of {trips}, and the share that are positive "
        f"goes from {prose.percent(observed.mean())} to {prose.percent(observed[model.keep].mean())}."
    )
