"""A study's summary in words, for the terminal and the page."""

from typing import Any

from precess.inputs.units import stem_and_unit

_SYMBOLS = {"nm": "N m", "nms": "N m s", "kgm2": "kg m²", "hz": "Hz", "rad_s2": "rad/s²"}


def verdict_in_words(summary: dict[str, Any]) -> str:
    size = f"{summary['generations']} generations of {summary['population']}"
    if not summary["designs"]:
        return (
            f"In {size}, no design settled and met the scenario's expectations in every situation. "
            "Lengthen duration_s, move the genes' bounds, or search for longer."
        )
    count = summary["front_size"]
    compared = (
        f" {name} is dominated by {rival['dominated_by'] or 'none'} of them."
        for name, rival in summary["compared"].items()
    )
    return f"After {size}, the front has {count} design{'s' * (count > 1)}.{''.join(compared)}"


def design_table(summary: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """Each settling time is followed by its range under the dispersions."""
    designs = [*summary["designs"].items(), *summary["compared"].items()]
    situations = designs[0][1]["situations"]
    header = [
        "Design",
        "Settling f1",
        "Drive f2",
        *(f"{name}: s (dispersed)" for name in situations),
    ]
    rows = [
        [
            name,
            *("-" if design[key] is None else f"{design[key]:.4g}" for key in ("f1", "f2")),
            *map(_times, design["situations"].values()),
        ]
        for name, design in designs
    ]
    return header, rows


def gene_in_words(key: str) -> str:
    """`control.kp_nm.0` is `Control: kp, item 1 (N m)`."""
    section, *steps = key.split(".")
    items = [f"item {int(step) + 1}" for step in steps if step.isdecimal()]
    names = [step for step in steps if not step.isdecimal()]
    stem, unit = stem_and_unit(" ".join(names) or section)
    words = ", ".join([f"{section}: {stem}" if names else stem, *items]).replace("_", " ")
    return words.capitalize() + f" ({_SYMBOLS.get(unit, unit.replace('_', '/'))})" * bool(unit)


def _times(situation: dict[str, Any]) -> str:
    least, _, most = situation["dispersed_settling_time_s"]
    return f"{_time(situation['settling_time_s'])} ({_time(least)} to {_time(most)})"


def _time(seconds: float | None) -> str:
    return "never" if seconds is None else f"{seconds:.1f}"
