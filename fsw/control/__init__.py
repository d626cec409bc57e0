"""Control laws: from the state and the reference to a wanted body torque."""
