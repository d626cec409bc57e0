"""The flight log: an MCAP file that holds all that is needed to explain and replay a run."""
