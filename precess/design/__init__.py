"""Choosing a cluster and its gains before flight."""
