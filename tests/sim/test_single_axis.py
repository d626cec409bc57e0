"""A table on a single-axis bearing: its motion against closed forms, and what it refuses."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import precess
from precess.assembly.flight_software import build_flight_software
from precess.assembly.plant import build_plant
from precess.scenario.commands import CommandEntry

INERTIA = [[2.0, 0.3, -0.4], [0.3, 2.5, 0.5], [-0.4, 0.5, 3.0]]
TWIN = {
    "geometry": {"kind": "twin"},
    "momentum_nms": 0.5,
    "max_rate_rad_s": 2,
    "max_accel_rad_s2": 20,
}
SKEWED_WHEEL = {"axes": [[0.6, 0, 0.8]], "max_momentum_nms": 1, "max_torque_nm": 0.2}


def table(axis="z", **sections):
    spacecraft = {"inertia_kgm2": INERTIA, "free_axes": [axis]}
    actuators = {} if "cluster" in sections else {"wheels": SKEWED_WHEEL}
    data = {"duration_s": 2, "rate_hz": 50, "spacecraft": spacecraft, **actuators, **sections}
    return precess.Scenario.from_dict(data)


@pytest.mark.parametrize("truth", [{}, {"units": {}}, {"flexible_mode": {"damping": 0.7}}])
def test_only_the_momentum_along_the_axis_turns_the_table(truth):
    plant = build_plant(table(truth=truth, environment={"torque_nm": [0.3, -0.2, 0]}))
    plant.cmgs[0].motor.demand = 0.1
    plant.advance_to(2.0)
    pace = -0.8 * 0.1 / 3.0
    assert plant.rate == approx((0, 0, pace * 2), abs=1e-9)
    assert plant.attitude[1:3] == (0, 0)
    assert 2 * math.asin(plant.attitude[3]) == approx(pace * 2**2 / 2, rel=1e-3)


@pytest.mark.parametrize("truth", [{}, {"units": {}}])
def test_an_unbalanced_table_on_a_level_axis_is_a_damped_pendulum(truth):
    bearing = {"mass_kg": 20, "offset_m": [0.01, 0.002, -0.01], "drag_nms": 0.4}
    start = {"euler_deg": [10, 0, 0], "rate_deg_s": [5, 0, 0], "wheel_nms": [0.9]}
    plant = build_plant(
        table("x", truth=truth, initial=start, environment={"air_bearing": bearing})
    )
    plant.advance_to(3.0)

    def swing(time, state):
        roll, rate = state
        arm = 0.002 * math.cos(roll) + 0.01 * math.sin(roll)
        return rate, (-20 * 9.81 * arm - 0.4 * rate) / 2.0

    roll, rate = solve_ivp(swing, (0, 3), np.radians([10, 5]), rtol=1e-10, atol=1e-12).y[:, -1]
    assert plant.attitude == approx((math.cos(roll / 2), math.sin(roll / 2), 0, 0), abs=1e-7)
    assert plant.rate == approx((rate, 0, 0), abs=1e-7)


@pytest.mark.parametrize("actuators", [{"cluster": TWIN}, {}])
def test_an_imperfect_table_reaches_its_heading(actuators):
    bearing = {"mass_kg": 20, "offset_m": [0.001, 0.002, -0.01], "drag_nms": 0.01}
    scenario = table(
        duration_s=12,
        truth={"preset": "bench"},
        sensors={
            "gyro_noise_deg_s": 0.02,
            "gyro_bias_deg_s": [0, 0, 0.1],
            "attitude_noise_deg": 0.02,
        },
        environment={"air_bearing": bearing},
        initial={"euler_deg": [0, 0, -10], "rate_deg_s": [0, 0, 1]},
        timeline=[{"at_s": 0, "slew": {"euler_deg": [0, 0, 20]}}],
        expect={"settle_deg": 0.5},
        **actuators,
    )
    result = precess.run(scenario)
    assert result.passed and not result.detections


ROWS = [[0, 1, 0, 0, 0], [1, 0.99995, 0.01, 0, 0], [2, 1, 0, 0, 0]]
OFF_AXIS = [
    {"slew": {"euler_deg": [5, 0, 30]}},
    {"slew": {"euler_deg": [180, 0, 0]}},
    {"track": {"rate_deg_s": [0, 0.1, 1]}},
    {"track": {"nadir": {}}},
    {"track": {"rows": ROWS}},
]
ORBIT = {"orbit_altitude_km": 500}


@pytest.mark.parametrize(
    ("key", "sections"),
    [
        ("initial", {"initial": {"euler_deg": [0, 2, 0]}}),
        ("initial.rate_deg_s", {"initial": {"rate_deg_s": [1, 0, 0]}}),
        ("guidance", {"guidance": {"kind": "table", "rows": ROWS}}),
        *[(f"timeline.0.{min(entry)}", {"timeline": [{"at_s": 0} | entry]}) for entry in OFF_AXIS],
    ],
)
def test_a_scenario_that_leaves_the_axis_is_refused(key, sections):
    with pytest.raises(precess.InputError, match=f"{key}: .*turns only about z .*keep to that"):
        table(environment=ORBIT, **sections)


@pytest.mark.parametrize("axis", "xy")
def test_in_flight_only_the_commands_about_the_free_axis_are_taken(axis):
    flight = build_flight_software(
        table(axis, environment=ORBIT, wheels=SKEWED_WHEEL | {"axes": [[1, 1, 0]]})
    )
    refusals = [flight.obey(CommandEntry.model_validate(entry).command()) for entry in OFF_AXIS]
    taken = {"x": [1, 4], "y": [3]}[axis]
    assert [at for at, refusal in enumerate(refusals) if not refusal] == taken
    assert all(f"turns only about {axis}" in refusal for refusal in refusals if refusal)
