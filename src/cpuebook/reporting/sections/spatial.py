"""The sections of a report on a spatio-temporal index whose positions are longitudes and latitudes."""

from functools import partial

import numpy as np
import pandas as pd

from cpuebook.errors import listing
from cpuebook.indices.spatial.index import SpatialIndex
from cpuebook.indices.spatial.validation import CrossValidation
from cpuebook.present import confidential, prose
from cpuebook.present.diagnostics import normality_figure, residual_figure
from cpuebook.present.fields import centre_figure, ellipse_figure, mesh_figure
from cpuebook.present.maps import grid_map
from cpuebook.present.wording import terms_in_words
from cpuebook.reporting.draft import Draft
from cpuebook.reporting.sections.methods import model_name
from cpuebook.runs.files import shown_centre

_PARAMETERS = {
    "range": "Range (km)",
    "spatial": "Variance of the spatial field",
    "yearly": "Variance of a year's field",
    "correlation": "Correlation from one year to the next",
}
_YEARLY = {
    "independent": "The years' fields were independent.",
    "ar1": "Each year's field followed the last, as a first-order autoregression.",
    "none": "There were no yearly fields, so the pattern is the same in every year.",
}


def describe_model(report: Draft, index: SpatialIndex) -> None:
    """The terms, the mesh and the estimated parameters.

    Args:
        report: The report to write on.
        index: One that `report.add` returned.

    Example:
        >>> from cpuebook.reporting.samples import sample_spatial_report
        >>> report, index = sample_spatial_report()
        >>> describe_model(report, index)
        {...The mesh had 10 knots...}
    """
    model = index.model
    mesh = index.mesh
    barrier = f"{prose.count(mesh.land.sum(), 'triangle')} lie mostly on land and act as a barrier."
    report.say(
        f"The model was a {model_name(index)}, with the terms {terms_in_words(model.formula)}.",
        _YEARLY[model.yearly],
        f"The mesh had {mesh.knots} knots, about {mesh.spacing:,.0f} km apart, and {len(mesh) - mesh.knots} more",
        f"vertices that keep its edge away from the fishery ({report.ref('mesh')}).",
        barrier if mesh.land.any() else "",
        f"{report.ref('parameters')} gives the estimates.",
    )
    caption = "The mesh on which the fields are estimated, and the grid over which density is summed."
    report.figure(partial(mesh_figure, mesh, index.grid[list(model.position)].to_numpy()), caption, "mesh")
    names = _PARAMETERS | {str(term): f"Variance of {term.name}" for term in model.formula.random}
    names["dispersion"] = {"gamma": "CV of a record", "lognormal": "SD of a record's log"}.get(
        model.family, "Dispersion"
    )
    parts = {
        index.part_title(part): fit.parameters().drop(columns="limit").rename(columns=str.capitalize)
        for part, fit in index.fits.items()
    }
    table = pd.concat(parts, axis=1).map(prose.number, na_action="ignore").rename(index=names).rename_axis("Parameter")
    caption = (
        "Parameters, with 95% confidence intervals. "
        "The range is the distance at which a field's correlation falls to 0.14."
    )
    report.table(table.rename(index=prose.capital), caption, "parameters")
    if model.anisotropy:
        report.say(f"{report.ref('anisotropy')} shows how far the fields reach in each direction.")
        figure = partial(ellipse_figure, index.ellipses())
        report.figure(figure, "The range of the fields in each direction.", "anisotropy")


def density_maps(report: Draft, index: SpatialIndex, unit: str, panels: int = 6) -> None:
    """The predicted rate in evenly spaced years, from the first to the last.

    Args:
        report: The report to write on.
        index: One that `report.add` returned.
        unit: Of the rate, for the colour bar.
        panels: The most years to map.

    Example:
        >>> from cpuebook.reporting.samples import sample_spatial_report
        >>> report, index = sample_spatial_report()
        >>> density_maps(report, index, "kg per tow", panels=2)
        {...maps the predicted CPUE in 2 years...}
    """
    years = index.series[index.series > 0].index
    (lon, lat) = index.model.position
    years = years[np.unique(np.linspace(0, len(years) - 1, panels).round().astype(int))]
    density = index.density().query("year in @years")
    report.say(
        f"{report.ref('density')} maps the predicted CPUE in {prose.count(len(years), 'year')}.",
        "These are the model's smooth predictions for a typical vessel, and show no one's catches.",
    )
    figure = partial(grid_map, density, "density", unit.capitalize(), by="year", size=1, log=True, lon=lon, lat=lat)
    report.figure(figure, "The predicted CPUE, on one logarithmic scale.", "density")


def centre_of_gravity(report: Draft, index: SpatialIndex) -> None:
    """How the mean position of the fish has moved.

    Args:
        report: The report to write on.
        index: One that `report.add` returned.

    Example:
        >>> from cpuebook.reporting.samples import sample_spatial_report
        >>> report, index = sample_spatial_report()
        >>> centre_of_gravity(report, index)
        {...On average the centre moved...}
    """
    centre = shown_centre(index)
    centre = centre[centre["year"].isin(index.series.dropna().index)].dropna()
    moves = []
    for way, opposite in (("east", "west"), ("north", "south")):
        slope = 10 * np.polyfit(np.arange(len(centre)), centre[way], 1)[0]
        moves.append(f"{abs(slope):,.0f} km {way if slope > 0 else opposite}")
    report.say(
        "The centre of gravity is the mean position of the cells, each weighted by its fish.",
        "The effective area is that",
        "which the stock would fill at its typical density.",
        f"On average the centre moved {listing(moves)} in ten years ({report.ref('centre')}).",
    )
    caption = "The centre of gravity and the effective area, with 95% confidence intervals."
    report.figure(partial(centre_figure, centre), caption, "centre")


def residuals(report: Draft, index: SpatialIndex) -> None:
    """Quantile residuals: the positive part's distribution, and both parts' by year and by place.

    Args:
        report: The report to write on.
        index: One that `report.add` returned.

    Example:
        >>> from cpuebook.reporting.samples import sample_spatial_report
        >>> report, index = sample_spatial_report()
        >>> residuals(report, index)
        {...randomized quantile residuals...}
    """
    year = index.model.year
    (lon, lat) = index.model.position
    parts = {index.part_title(part): fit.residuals() for part, fit in index.fits.items()}
    positive = parts[index.part_title(index.main_part)]
    spreads = listing(f"{prose.fixed(rows['residual'].std())} in the {part.lower()}" for part, rows in parts.items())
    report.say(
        "The residuals are randomized quantile residuals, taken at one random draw of the fields. If the model is",
        f"true they are standard normal. Their standard deviation was {spreads}.",
        f"{report.ref('normality')} shows their shape, {report.ref('residual-years')} their course, and",
        f"{report.ref('residual-map')} whether any pattern in space remains.",
    )
    caption = (
        f"{index.part_title(index.main_part)}: quantile residuals as a histogram, as a Q–Q plot, "
        "and against the fitted values."
    )
    report.figure(partial(normality_figure, positive["residual"], positive["fitted"]), caption, "normality")
    vessels = index.records[confidential.vessel_columns(index.records)]
    rows = pd.concat([each.assign(part=part, **vessels) for part, each in parts.items()], ignore_index=True)
    years = rows[year].mask(rows[year].isin(confidential.thin_levels(index.records, year)))
    by_year = pd.DataFrame({f"{part}, by year": years.where(rows["part"] == part) for part in parts})
    caption = "Quantile residuals by year. Boxes show the median and quartiles, and lines the central 95%."
    report.figure(partial(residual_figure, rows["residual"], by_year, "Quantile residual"), caption, "residual-years")
    figure = partial(
        grid_map, rows, "residual", "Mean residual", by="part", statistic="mean", about_zero=1, lon=lon, lat=lat
    )
    report.figure(figure, "The mean quantile residual by 5-degree cell. Thinly fished cells vary most.", "residual-map")


def cross_validation(report: Draft, result: CrossValidation) -> None:
    """Say whether the fields help to predict blocks of sea that were left out of the fit.

    Args:
        result: What `cross_validate` returned.

    Example:
        >>> from cpuebook import cross_validate
        >>> from cpuebook.reporting.samples import sample_spatial_report
        >>> report, index = sample_spatial_report()
        >>> report.cross_validation(cross_validate(index, 2))
        {...left out in turn...}
    """
    report.say(
        "Blocks of sea were left out in turn, and their records predicted by the model with its fields and without",
        f"them ({report.ref('cross-validation')}).",
        result.verdict,
    )
    caption = "Cross-validation in blocks: the log density of the records that were left out. Higher is better."
    report.table(result.table, caption, "cross-validation", 1)
