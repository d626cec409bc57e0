"""Byte-level stand-ins for the supported devices, moved by the plant."""
