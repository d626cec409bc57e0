"""The scenario file: its sections, their checks, and where to find one."""
