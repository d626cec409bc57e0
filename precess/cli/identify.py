"""`precess identify`"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from precess.cli.options import Json
from precess.cli.strict_json import print_json
from precess.cli.terminal import remark, show
from precess.inputs.errors import InputError

if TYPE_CHECKING:
    from precess.rig.identification import Estimate, Identification


def identify(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A run's .mcap file.")],
    mass_kg: Annotated[
        float | None,
        typer.Option(
            metavar="KG", help="All that floats; by default the scenario's air bearing's."
        ),
    ] = None,
    trim_mass_kg: Annotated[
        float | None, typer.Option(metavar="KG", help="Say how to move a trim mass of this size.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Estimate inertia and centre-of-mass offset from a run, such as the example `excitation`."""
    from precess.log.reader import read_log
    from precess.rig import identification

    for option, mass in (("--mass-kg", mass_kg), ("--trim-mass-kg", trim_mass_kg)):
        if mass is not None and not 1e-6 <= mass < math.inf:
            raise InputError(f"{option} must be a mass greater than zero, but is {mass:g}")
    flown = read_log(log)
    for loss in flown.missing:
        remark(f"warning: {log}: {loss}")
    found = identification.identify(flown, mass_kg)
    if found.free_axis and trim_mass_kg:
        raise InputError("--trim-mass-kg: a single-axis table does not show its balance")
    if as_json:
        print_json(found.summary(trim_mass_kg))
    else:
        show("\n".join(_in_words(found, trim_mass_kg)))


def _in_words(found: "Identification", trim_mass_kg: float | None) -> Iterator[str]:
    yield f"From {found.used_s:.1f} s of flight; ± is one sigma."
    if found.free_axis:
        yield f"Inertia about {found.free_axis}     {_figures(found.principal_kgm2)} kg m²"
        yield f"Drag                {_figures(found.drag_nms)} N m s"
        yield f"Unexplained         {found.residual_nms:.2g} N m s rms"
        yield "The bearing hides the other moments, and the balance."
        return
    yield f"Principal inertias  {_figures(found.principal_kgm2)} kg m²"
    if offset := found.offset_m():
        yield f"Offset in x, y, z   {_figures(offset, 1000.0)} mm"
    else:
        yield f"Mass times offset   {_figures(found.mass_moment_kgm)} kg m; see --mass-kg"
    yield f"Drag                {_figures(found.drag_nms)} N m s"
    yield f"Unexplained         {found.residual_nms:.2g} N m s rms"
    yield "For the scenario:"
    rows = [[float(f"{value:.5g}") for value in row] for row in found.inertia_kgm2.value]
    yield f"  inertia_kgm2: {rows}"
    if trim_mass_kg:
        move = _figures(found.trim_move_m(trim_mass_kg), 1000.0)
        yield f"To balance, move {trim_mass_kg:g} kg along x, y, z by {move} mm."
        yield "Stop short in z, below the pivot: a top-heavy table falls over."


def _figures(estimate: "Estimate", factor: float = 1.0) -> str:
    pairs = zip(estimate.value.flat, estimate.sigma.flat, strict=True)
    return ", ".join(f"{factor * value:.4g} ± {factor * sigma:.2g}" for value, sigma in pairs)
