"""Flying a slew that was planned outside the cycle."""
