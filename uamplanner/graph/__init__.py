"""Graphs as flat arrays."""
