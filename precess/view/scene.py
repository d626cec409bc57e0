"""The vehicle in 3-D. Directions are true; sizes and places are not, as no scenario gives them."""

import itertools
import math
from collections.abc import Mapping

import numpy as np
import viser
from numpy.typing import ArrayLike
from viser.transforms import SO3

from fsw.vehicle.specification import UnitSpec, Vehicle
from precess.view import colours
from precess.view.colours import Colour
from precess.view.history import Array, Row, Standing

_DECK = (2.0, 2.0, 0.05)
_DECK_HEIGHT = -0.36
_RING_RADIUS = 0.72  # on which the units stand
_REACH = 1.5  # of the axes, and of an arrow at its limit


class VehicleScene:
    def __init__(self, scene: viser.SceneApi, vehicle: Vehicle) -> None:
        self._root = scene.add_frame("/run", show_axes=False)
        self._body = scene.add_frame("/run/body", show_axes=False)
        self._target = scene.add_frame("/run/target", show_axes=False)
        _add_body(scene, vehicle)
        _add_target(scene)
        if vehicle.max_tilt < math.pi:
            _add_tilt_limit(scene, vehicle.max_tilt)
        units = vehicle.cluster.units
        self._units = [_UnitShape(scene, vehicle, index) for index in range(len(units))]
        capacity = sum(_most_momentum(vehicle, unit) for unit in units)
        self._arrows = {
            pattern: (_Arrow(scene, f"/run/body/{name}", colour, 0.03), limit)
            for name, pattern, colour, limit in (
                ("momentum", "h{}_nms", colours.MOMENTUM, capacity),
                ("torque", "torquer_cmd_{}_nm", colours.TORQUE, vehicle.torquer_limit),
            )
            if limit
        }

    def show(self, row: Row, standings: Mapping[str, Standing]) -> None:
        _turn(self._body, row, "q")
        self._target.visible = _turn(self._target, row, "target_q")
        for unit in self._units:
            unit.show(row, standings)
        for pattern, (arrow, limit) in self._arrows.items():
            arrow.show(np.array([row[pattern.format(axis)] for axis in "xyz"]) * _REACH / limit)

    def remove(self) -> None:
        self._root.remove()


def set_stage(server: viser.ViserServer) -> None:
    """The floor is the reference frame's x-y plane, lowered to clear the vehicle."""
    server.scene.configure_default_lights(cast_shadow=False)
    server.scene.configure_environment_map(None)  # costly without a graphics card
    server.scene.add_light_ambient("/light", intensity=1.5)
    ticks = np.linspace(-2.0, 2.0, 9)
    lines = [[(x, -2.0, -1.2), (x, 2.0, -1.2)] for x in ticks]
    lines += [[(-2.0, y, -1.2), (2.0, y, -1.2)] for y in ticks]
    _add_lines(server.scene, "/floor", lines, (222, 226, 232), 1.0)
    server.initial_camera.position = (5.6, 3.2, 3.9)
    server.initial_camera.look_at = (0.0, 0.0, 0.2)
    server.initial_camera.fov = math.radians(38.0)


class _Arrow:
    def __init__(self, scene: viser.SceneApi, name: str, colour: Colour, radius: float) -> None:
        self._head = 5.0 * radius
        self._handle = scene.add_arrows(
            name,
            np.array([[(0.0, 0.0, 0.0), (1.0, 0.0, 0.0)]]),
            (np.array(colour) / 255.0) ** 2.2,  # viser takes an arrow's colour as linear
            shaft_radius=radius,
            head_radius=2.2 * radius,
            head_length=self._head,
        )

    def show(self, tip: Array) -> None:
        length = float(np.linalg.norm(tip))
        self._handle.visible = shown = 0.01 < length < math.inf
        if shown:  # one that is shorter than its head shrinks as a whole
            scale = min(1.0, length / (1.5 * self._head))
            self._handle.points = np.array([[np.zeros(3), tip / scale]], np.float32).round(3)
            self._handle.scale = round(scale, 2)


class _UnitShape:
    """In its own frame the wheel spins about x, and the gimbal turns about z."""

    def __init__(self, scene: viser.SceneApi, vehicle: Vehicle, index: int) -> None:
        units, self._number = vehicle.cluster.units, index + 1
        unit, path = units[index], f"/run/body/unit{index + 1}"
        size = min(0.25, 1.7 / len(units))
        azimuth = math.tau * index / len(units) + math.pi / 4  # clear of the body's axes
        place = (_RING_RADIUS * math.cos(azimuth), _RING_RADIUS * math.sin(azimuth), 0.0)
        axes = np.transpose(
            [unit.mount.spin_axis, unit.mount.transverse_axis, unit.mount.gimbal_axis]
        )
        scene.add_frame(path, show_axes=False, position=place, wxyz=SO3.from_matrix(axes).wxyz)
        scene.add_label(f"{path}_label", str(index + 1), position=place, anchor="center-center")
        self._turning = scene.add_frame(f"{path}/turning", show_axes=False)
        self._wheel = scene.add_cylinder(
            f"{path}/turning/wheel",
            0.8 * size,
            0.3 * size,
            wxyz=SO3.from_y_radians(math.pi / 2).wxyz,
        )
        self._gimbal = None
        if unit.gimballed:
            corners = [(0.5, 0, 1), (0.5, 0, -1), (-0.5, 0, -1), (-0.5, 0, 1), (0.5, 0, 1)]
            shafts = [((0, 0, side), (0, 0, 1.5 * side)) for side in (1, -1)]
            frame = size * np.array([*itertools.pairwise(corners), *shafts])
            self._gimbal = _add_lines(scene, f"{path}/turning/gimbal", frame, colours.FRAME, 5.0)
        self._arrow = _Arrow(scene, f"{path}/turning/momentum", colours.MOMENTUM, 0.06 * size)
        self._arrow_scale = 1.8 * size / _most_momentum(vehicle, unit)

    def show(self, row: Row, standings: Mapping[str, Standing]) -> None:
        number = self._number
        self._wheel.color = colours.GRADES[standings[f"wheel{number}"].grade]
        self._arrow.show(np.array([self._arrow_scale * wheel_momentum(row, number), 0.0, 0.0]))
        if self._gimbal is not None:
            grade = standings[f"gimbal{number}"].grade
            colour = colours.FRAME if grade == "ok" else colours.GRADES[grade]
            self._gimbal.colors = np.full(self._gimbal.colors.shape, colour, np.uint8)
            if math.isfinite(angle := row[f"gimbal{number}_rad"]):
                self._turning.wxyz = SO3.from_z_radians(angle).wxyz


def wheel_momentum(row: Row, number: int) -> float:
    """The first releases logged only the reading."""
    return row.get(f"wheel{number}_nms", row[f"wheel{number}_meas_nms"])


def _most_momentum(vehicle: Vehicle, unit: UnitSpec) -> float:
    held = unit.nominal_ratio * vehicle.cluster.momentum
    return unit.wheel.highest_momentum if unit.wheel else held


def _turn(frame: viser.FrameHandle, row: Row, prefix: str) -> bool:
    """False if the row has no such attitude, and then the frame stays as it was."""
    attitude = np.array([row.get(prefix + part, math.nan) for part in "wxyz"])
    if known := 0.5 < float(np.linalg.norm(attitude)) < 2.0:
        frame.wxyz = attitude / np.linalg.norm(attitude)
    return known


def _add_lines(
    scene: viser.SceneApi, name: str, segments: ArrayLike, colour: Colour, pixels: float
) -> viser.LineSegmentsHandle:
    points = np.array(segments, np.float32)
    return scene.add_line_segments(name, points, colour, thickness=pixels, thickness_units="screen")


def _add_body(scene: viser.SceneApi, vehicle: Vehicle) -> None:
    place = (0.0, 0.0, _DECK_HEIGHT)
    scene.add_box("/run/body/deck", colours.STRUCTURE, _DECK, opacity=0.55, position=place)
    for name, axis, colour in zip("xyz", np.eye(3), colours.AXES, strict=True):
        _Arrow(scene, f"/run/body/{name}", colour, 0.014).show(_REACH * axis)
        tip = 1.14 * _REACH * axis
        scene.add_label(f"/run/body/{name}_label", name, position=tip, anchor="center-center")
    free = np.array(vehicle.cluster.free_axes)
    if free.sum() == 1.0:
        _add_lines(
            scene, "/run/body/bearing", [(-1.2 * free, -0.4 * free)], colours.STRUCTURE, 16.0
        )


def _add_target(scene: viser.SceneApi) -> None:
    """A dashed outline of the deck and the axes, which the body fills when it has arrived."""
    corners = [(x, y, _DECK_HEIGHT) for x, y in ((1, 1), (1, -1), (-1, -1), (-1, 1), (1, 1))]
    axes = [(np.zeros(3), _REACH * axis) for axis in np.eye(3)]
    edges = np.array([*itertools.pairwise(corners), *axes])
    dashes = np.linspace(edges[:, 0], edges[:, 1], 24, axis=1).reshape(-1, 2, 3)
    _add_lines(scene, "/run/target/outline", dashes, colours.TARGET, 2.0)
    for name, axis, colour in zip("xyz", np.eye(3), colours.AXES, strict=True):
        scene.add_icosphere(
            f"/run/target/{name}", 0.05, colour, subdivisions=2, position=_REACH * axis
        )


def _add_tilt_limit(scene: viser.SceneApi, limit: float) -> None:
    """The ring that the tip of the body's z axis must stay in."""
    turn, radius = np.linspace(0.0, math.tau, 49), math.sin(limit)
    ring = _REACH * np.transpose(
        [radius * np.cos(turn), radius * np.sin(turn), np.full(len(turn), math.cos(limit))]
    )
    _add_lines(scene, "/run/tilt_limit", list(itertools.pairwise(ring)), colours.TILT_LIMIT, 3.0)
