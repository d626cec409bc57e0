"""Xsens MTi sensors over XBus."""
