"""Commanding a loop: the link, its clients and the console."""
