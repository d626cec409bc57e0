"""Time-optimal slews, planned outside the cycle."""
