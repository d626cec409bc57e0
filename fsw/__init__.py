"""The flight software. It imports the standard library only, and the wheel build compiles it."""
