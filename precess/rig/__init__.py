"""Testbeds: the rig file, the way from power-up to flight and back, and emulation."""
