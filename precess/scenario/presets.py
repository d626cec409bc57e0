"""Typical hardware, as values for the keys under `truth`: about half of what must be survived."""

from typing import Any

# No two units are alike. A cluster with more than four goes round this list again.
_UNITS: list[dict[str, Any]] = [
    {
        "bandwidth_scale": 0.8,
        "misalignment_deg": [0.7, -0.4],
        "zero_deg": 0.6,
        "momentum_scale": 1.01,
        "wheel_torque_scale": 0.97,
    },
    {
        "bandwidth_scale": 1.2,
        "misalignment_deg": [-0.5, 0.8],
        "zero_deg": -0.9,
        "momentum_scale": 0.99,
        "wheel_torque_scale": 1.04,
    },
    {
        "bandwidth_scale": 0.9,
        "misalignment_deg": [0.3, 0.6],
        "zero_deg": 0.4,
        "momentum_scale": 1.015,
        "wheel_torque_scale": 1.02,
    },
    {
        "bandwidth_scale": 1.3,
        "misalignment_deg": [-0.8, -0.2],
        "zero_deg": 0.8,
        "momentum_scale": 0.995,
        "wheel_torque_scale": 0.95,
    },
]
_DRIVE = {
    "overshoot": 0.14,
    "friction": 0.05,
    "breakaway": 1.25,
    "encoder_noise_counts": 0.5,
    "wheel_breakaway": 1.5,
}
_BENCH_WHEEL = {"wheel_friction": 0.04, "wheel_drag": 0.06, "wheel_noise": 5e-4}
_SPACE_WHEEL = {"wheel_friction": 0.02, "wheel_drag": 0.03, "wheel_noise": 1e-4}
_IMU = {"noise_scale": 1.5, "delay_s": 0.01, "lag_s": 0.01}

PRESETS: dict[str, dict[str, Any]] = {
    "bench": {
        "reading_delay_s": 0.01,
        "gyro": _IMU
        | {
            "bias_deg_s": [0.15, -0.1, 0.12],
            "drift_deg_s": 0.005,
            "scale_error": [0.005, -0.003, 0.004],
            "vibration_deg_s": 0.15,
        },
        "attitude": _IMU | {"wander_deg": 0.03, "heading_drift_deg_min": 0.2},
        "inertia_scale": [1.05, 0.96, 1.03],
        "command_delay_s": 0.01,
        "flexible_mode": {"share": 0.05, "frequency_hz": 6},
        "units": [
            unit
            | _DRIVE
            | _BENCH_WHEEL
            | {"backlash_deg": 0.25, "ripple": 0.003, "imbalance": 2e-4}
            for unit in _UNITS
        ],
    },
    "spacecraft": {
        "reading_delay_s": 0.01,
        "gyro": _IMU
        | {
            "bias_deg_s": [0.001, -0.0007, 0.0008],
            "drift_deg_s": 3e-5,
            "scale_error": [0.005, -0.003, 0.004],
            "vibration_deg_s": 0.001,
        },
        "attitude": _IMU,
        "inertia_scale": [1.05, 0.96, 1.03],
        "command_delay_s": 0.01,
        "flexible_mode": {"share": 0.1, "frequency_hz": 1},
        "units": [
            unit | _DRIVE | _SPACE_WHEEL | {"backlash_deg": 0.1, "ripple": 0.001, "imbalance": 1e-5}
            for unit in _UNITS
        ],
    },
}


def merged(preset: Any, given: Any) -> Any:
    """What is given counts, key by key. One mapping for all units changes each of the preset's."""
    if isinstance(preset, dict) and isinstance(given, dict):
        return preset | {key: merged(preset.get(key), value) for key, value in given.items()}
    if isinstance(preset, list) and preset and isinstance(preset[0], dict):
        each = given if isinstance(given, list) else [given] * len(preset)
        return [merged(preset[at % len(preset)], unit) for at, unit in enumerate(each)]
    return given
