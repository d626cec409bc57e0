"""Steering laws: from a wanted momentum rate to gimbal rates."""
