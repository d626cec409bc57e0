"""Guidance: from a target to the attitude, rate and acceleration to follow now."""
