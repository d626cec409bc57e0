"""The devices: wire formats, drivers and transports."""
