"""Fault management: monitors raise findings, and the mode machine decides."""
