"""The papers' own formulas and scipy's rotations, to hold the product against."""

import numpy as np
from scipy.spatial.transform import Rotation


def pyramid_momentum(angles, skew):
    """Noumi et al., equation 3, for unit wheels. The units are along the last axis."""
    s, c = np.sin(np.asarray(angles)).T, np.cos(np.asarray(angles)).T
    cb, sb = np.cos(skew), np.sin(skew)
    x = -cb * s[0] - c[1] + cb * s[2] + c[3]
    y = c[0] - cb * s[1] - c[2] + cb * s[3]
    return np.array([x, y, sb * s.sum(axis=0)]).T


def box_momentum(angles):
    """Meschini et al., equation 9."""
    s, c = np.sin(np.asarray(angles)).T, np.cos(np.asarray(angles)).T
    return np.array([c[0] + c[1], s.sum(axis=0), -c[2] - c[3]]).T


def jacobian(momentum, angles):
    nudges = 1e-6 * np.eye(len(angles))
    return (momentum(angles + nudges) - momentum(angles - nudges)).T / 2e-6


def rotation(quaternions):
    return Rotation.from_quat(np.roll(quaternions, -1, axis=-1))


def stack(result, pattern, parts="xyz"):
    """Several columns of a run side by side."""
    return np.column_stack([result[pattern.format(part)] for part in parts])


def attitudes(result):
    return rotation(stack(result, "q{}", "wxyz"))
