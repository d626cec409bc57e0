"""What a plot can show: a column, or a family of them under its name in the manual."""

import difflib
import re

from fsw.vehicle.specification import Vehicle
from precess.inputs.errors import InputError
from precess.log.derived import EULER_COLUMNS
from precess.view.history import History

PLOT_COUNT = 3
LAW_SIGNALS = ("control_", "steering_")


def plot_choices(history: History) -> dict[str, list[str]]:
    """In a family's name, N stands for each unit, A for each axis and Q for w, x, y and z."""
    units = enumerate(history.vehicle.cluster.units, 1)
    absent = tuple(f"gimbal{number}_" for number, unit in units if not unit.gimballed)
    columns = [name for name in history.columns if not name.startswith(absent)]
    families: dict[str, list[str]] = {}
    for name in columns:
        if (family := re.sub(r"^(gimbal|wheel)\d+", r"\1N", name)) != name:
            families.setdefault(family, []).append(name)
        for place in re.finditer("x", name):
            before, after = name[: place.start()], name[place.end() :]
            for letter, parts in (("Q", "wxyz"), ("A", "xyz")):
                members = [before + part + after for part in parts]
                if set(members) <= set(columns):
                    families[before + letter + after] = members
                    break
    if set(EULER_COLUMNS) <= set(columns):
        families[",".join(EULER_COLUMNS)] = list(EULER_COLUMNS)
    for prefix in LAW_SIGNALS:
        if signals := [name for name in columns if name.startswith(prefix)]:
            families[f"{prefix}NAME"] = signals
    return families | {name: [name] for name in columns if name != "t_s"}


def columns_of(request: str, choices: dict[str, list[str]]) -> list[str]:
    """For choices with commas between them."""
    names = [name.strip() for name in request.split(",")]
    for name in names:
        if name not in choices:
            nearest = difflib.get_close_matches(name, choices, n=3)
            remedy = f"try {' or '.join(nearest)}" if nearest else "the page lists its columns"
            raise InputError(f"--plot: this run has no column {name!r}; {remedy}")
    return [column for name in names for column in choices[name]]


def usual_plots(vehicle: Vehicle, choices: dict[str, list[str]]) -> list[str]:
    """The error, the actuators and a law's own signals, or else the body rate."""
    wanted = {
        "error_deg": True,
        **{f"{prefix}NAME": True for prefix in LAW_SIGNALS},
        "gimbalN_rad": True,
        "wheelN_nms": any(unit.wheel for unit in vehicle.cluster.units),
        "torquer_cmd_A_nm": vehicle.torquer_limit > 0.0,
        "wA_rad_s": True,
    }
    return [name for name, fits in wanted.items() if fits and name in choices][:PLOT_COUNT]
