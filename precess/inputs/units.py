"""A key's suffix is its unit, so a value under the wrong suffix can be converted."""

import math
from typing import Any

from precess.inputs.numbers import has_decimal_comma

_DEG, _TURN = math.radians(1), math.tau
_POUND, _INCH, _FOOT, _SLUG = 0.45359237, 0.0254, 0.3048, 14.5939029372
_FOOT_POUND = _SLUG * _FOOT**2
_KINDS: tuple[dict[str, float], ...] = (  # each suffix's size, among those of its kind
    {"s": 1, "sec": 1, "ms": 1e-3, "us": 1e-6, "min": 60, "h": 3600, "hr": 3600, "days": 86400},
    {"rad": 1, "mrad": 1e-3, "urad": 1e-6, "deg": _DEG}
    | {"arcmin": _DEG / 60, "arcsec": _DEG / 3600, "rev": _TURN, "turns": _TURN},
    {"rad_s": 1, "mrad_s": 1e-3, "deg_s": _DEG, "dps": _DEG, "rpm": _TURN / 60, "rev_s": _TURN}
    | {"deg_min": _DEG / 60, "deg_h": _DEG / 3600, "deg_hr": _DEG / 3600, "arcsec_s": _DEG / 3600},
    {"rad_s": 1, "hz": _TURN, "khz": 1e3 * _TURN, "rpm": _TURN / 60},
    {"rad_s2": 1, "deg_s2": _DEG, "rpm_s": _TURN / 60, "rev_s2": _TURN},
    {"nm": 1, "mnm": 1e-3, "unm": 1e-6, "ncm": 1e-2, "ftlb": _FOOT_POUND}
    | {"ozin": _FOOT_POUND / 192},
    {"nms": 1, "mnms": 1e-3, "ftlbs": _FOOT_POUND},
    {"kgm2": 1, "kg_m2": 1, "kgcm2": 1e-4, "kgmm2": 1e-6, "gm2": 1e-3, "gcm2": 1e-7, "gmm2": 1e-9}
    | {"slugft2": _FOOT_POUND, "lbft2": _POUND * _FOOT**2, "lbin2": _POUND * _INCH**2},
    {"m": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": _INCH, "ft": _FOOT},
    {"kg": 1, "g": 1e-3, "lb": _POUND},
    {"a": 1, "ma": 1e-3},
    {"v": 1, "mv": 1e-3},
)
_LONGEST_FIRST = sorted({unit for kind in _KINDS for unit in kind}, key=len, reverse=True)
_MOST_VALUES = 16  # a longer list would not be read in a message


def stem_and_unit(key: str) -> tuple[str, str]:
    key = key.lower()
    unit = next((unit for unit in _LONGEST_FIRST if key.endswith(f"_{unit}")), "")
    return key.removesuffix(f"_{unit}"), unit


def factor_between(written: str, meant: str) -> float | None:
    """From one key's unit to the other's. None if they do not measure the same."""
    given, wanted = stem_and_unit(written)[1], stem_and_unit(meant)[1]
    return next((k[given] / k[wanted] for k in _KINDS if given in k and wanted in k), None)


def converted(value: Any, factor: float) -> str | None:
    """As YAML. None unless it is a number, or a short list of numbers or of such lists."""
    if isinstance(value, list) and len(value) <= _MOST_VALUES:
        items = [converted(item, factor) for item in value]
        return f"[{', '.join(filter(None, items))}]" if all(items) else None
    if isinstance(value, str) and has_decimal_comma(value):
        value = value.replace(",", ".")
    try:
        result = math.nan if isinstance(value, bool) else float(value) * factor
    except (TypeError, ValueError, OverflowError):
        return None
    return f"{result:.6g}" if math.isfinite(result) else None
