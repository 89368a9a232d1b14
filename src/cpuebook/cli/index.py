"""cpuebook index"""

from typing import Any

import click

from cpuebook.cli import _indexing

MARGINS = click.Choice(["observed", "equal"])
FAMILIES = "auto (the default), poisson, negative-binomial, tweedie, delta-gamma or delta-lognormal"
VARIANCES = click.Choice(["independent", "goodman", "correlated", "legacy"])


@click.command(short_help="One standardized index from any table.")
@_indexing.rate_options
@click.option("--formula", metavar="F", help="The mean index: the terms of every part of its model.")
@click.option("--family", metavar="NAME", help=f"Its distribution: {FAMILIES}.")
@click.option("--area", metavar="COL", help="Predict it in every level of this column, and weight them by size.")
@click.option("--area-size", metavar="COL|FILE", help="The sizes: a column, or a file with the areas and 'size'.")
@click.option("--positive", metavar="F", help="The papers' method: the terms for the log CPUE of positive records.")
@click.option("--presence", metavar="F", help="The terms for the probability of a positive catch.")
@click.option(
    "--constant", type=float, metavar="SHARE", help="Instead, add this share of the mean CPUE to all records."
)
@click.option("--within", metavar="COL", help="Give an index for each level of this factor too, such as age.")
@click.option("--margins", type=MARGINS, default="observed", show_default=True, help="How LS means weigh the levels.")
@click.option("--presence-margins", type=MARGINS, help="The same for the binomial part, if they differ.")
@click.option("--variance", type=VARIANCES, default="independent", show_default=True, help="Of the parts' product.")
@click.option("--strata", multiple=True, metavar="COL", help="Split the presence strata further; or 'records'.")
@click.option("--weights", metavar="COL", help="A column of record weights.")
@click.option("--cluster", metavar="COL", help="Sandwich standard errors, for records that share a trip or vessel.")
@click.option("--core-vessels", nargs=2, type=int, metavar="TRIPS YEARS", help="Keep vessels with so many of each.")
@click.option("--report", is_flag=True, help="Also write report.html, report.pdf and report.docx.")
@click.option("--title", help="The report's title.")
@_indexing.output_options
def command(**settings: Any) -> None:
    """Standardize the CPUE in DATA, one file or several, and write index.csv and fit.json.

    Give --formula for the mean index, which suits new work, or --positive for the papers' method.

    A formula F reads 'year + area + area:quarter + (1|year:area)'. A bare name is a factor; a continuous term is
    linear(depth) or spline(depth, 4), or with --formula smooth(depth) or cyclic(month, 12).
    """
    from dataclasses import asdict

    from cpuebook.cli._progress import clock
    from cpuebook.indices.index import model_of, standardize

    model = model_of(settings)
    if settings["report"]:
        _report(settings)
        _indexing.conclude("index.csv, fit.json, report.html, report.pdf, report.docx and more", settings["out"])
        return
    run = _indexing.IndexRun("index", settings)
    records = run.read(model.columns, [model.catch, model.effort, model.weights])
    with clock("Fitting"):
        index = standardize(records, **asdict(model))
    run.write({"index": index})
    _indexing.conclude("index.csv, fit.json and more", settings["out"])


def _report(settings: dict[str, Any]) -> None:
    """The general report has a parameter for each option, so it does the whole run."""
    from cpuebook.publish.report import run_report
    from cpuebook.runs import screen

    parameters = {name: value for name, value in settings.items() if name not in ("report", "out")}
    data = list(settings["data"])
    reading = dict(settings["reading"])
    parameters["data"] = data if len(data) > 1 else data[0]
    parameters["columns"] = reading.pop("columns", {})
    parameters["reading"] = reading
    parameters["strata"] = list(settings["strata"])
    run_report("index", settings["out"], parameters, quiet=True)
    screen.show_notes(settings["out"])
    screen.show_fit(settings["out"])
    screen.show_findings(settings["out"])
