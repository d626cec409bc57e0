"""The world: the rigid body, its actuators and sensors, and emulators of real devices."""
