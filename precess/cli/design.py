"""`precess design`: choosing a cluster and its gains."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from precess.cli.long_job import Out, Scheduler, Workers, print_table, resumable, warn
from precess.cli.options import Json, ScenarioName, Settings
from precess.cli.terminal import show

app = typer.Typer(help="Choose a cluster and its gains before flight.", no_args_is_help=True)

Three = tuple[float, float, float]


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@app.command()
def layout(
    units: Annotated[int | None, _option("N", "How many CMGs, 3 to 8; 4 if left out.")] = None,
    momenta: Annotated[
        str | None, _option("A,B,...", "Each wheel's momentum in N m s; equal if left out.")
    ] = None,
    weights: Annotated[
        Three | None, _option("W4 W3 W2", "Weights of the volumes with 0, 1 and 2 units lost.")
    ] = None,
    weibull: Annotated[
        tuple[float, float] | None,
        _option("SHAPE SCALE", "Take the weights from a Weibull reliability at --ages."),
    ] = None,
    ages: Annotated[
        Three, _option("T0 T1 T2", "When 0, 1 and 2 units are lost, in the unit of SCALE.")
    ] = (0.0, 5.0, 20.0),
    worst_case: Annotated[
        bool, typer.Option("--worst-case", help="Count the failures that hurt most, not the last.")
    ] = False,
    thomson: Annotated[
        bool, typer.Option("--thomson", help="Let charges on the axes repel each other.")
    ] = False,
    charges: Annotated[str | None, _option("A,B,...", "Thomson's charges, one a unit.")] = None,
    force_power: Annotated[
        int, typer.Option(min=1, max=2, help="Charges repel as 1/r to this power.")
    ] = 2,
    favour: Annotated[
        Literal["x", "y", "z"] | None,
        typer.Option(
            case_sensitive=False, help="Gather momentum on this axis, by outside charges."
        ),
    ] = None,
    outside_charge: Annotated[float, _option("Q", "The size of the charges of --favour.")] = 3.0,
    zero_momentum: Annotated[
        str | None, _option("N,M,...", "Sizes of groups whose wheels cancel at gimbal angle 0.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Find the gimbal axes that keep the largest momentum envelope as units fail.

    It is for CMGs on three free axes. `design envelope` also compares reaction wheels' axes, and
    single-axis tables.
    """
    from precess.design.layout_request import LayoutRequest, design_layout, layout_as_yaml

    request = LayoutRequest(
        units=units,
        momenta=momenta,
        weights=weights,
        weibull=weibull,
        ages=ages,
        worst_case=worst_case,
        thomson=thomson,
        charges=charges,
        force_power=force_power,
        favour=favour,
        outside_charge=outside_charge,
        zero_momentum=zero_momentum,
    )
    answer = design_layout(request)
    show(json.dumps(answer) if as_json else layout_as_yaml(answer))


@app.command()
def envelope(
    scenario: ScenarioName,
    out: Annotated[
        Path | None, _option("FILE", "Write a page with the 3-D view and the sweep over skew.")
    ] = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Show the momentum that the units can hold, healthy and with each unit lost."""
    from precess.design.envelope_survey import envelope_figures, rows, survey_of
    from precess.scenario.files import load

    survey = survey_of(load(scenario, settings or ()))
    figures = envelope_figures(survey)
    if out:
        from precess.design.envelope_page import write_envelope_page

        write_envelope_page(out, survey, figures)
    if as_json:
        show(json.dumps(figures))
    else:
        print_table(survey.header(), rows(figures))
        for note in survey.notes:
            show(note)
        show(f"Page: {out}" if out else "Add --out FILE.html for the 3-D view and the plots.")


@app.command()
def tune(
    study: Annotated[str, typer.Argument(help="A study file, or the name of an example.")],
    out: Out,
    workers: Workers = None,
    scheduler: Scheduler = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Search for the designs that best trade settling time against gimbal drive."""
    from precess.design.study import load_study
    from precess.design.tuning import run_study
    from precess.design.tuning_words import design_table, verdict_in_words
    from precess.jobs.job import JobOptions

    loaded = load_study(study, settings or ())
    warn(study, loaded.warnings())
    with resumable(out):
        summary = run_study(loaded, JobOptions(out, workers, scheduler))
    if as_json:
        show(json.dumps(summary))
    else:
        show(verdict_in_words(summary))
        if summary["designs"]:
            print_table(*design_table(summary))
            show(f"The front, its page and the designs' scenarios are in {out}")
    raise typer.Exit(0 if summary["designs"] else 1)
