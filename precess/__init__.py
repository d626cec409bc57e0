"""Flight software for spacecraft that turn with control moment gyros."""
