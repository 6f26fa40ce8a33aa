"""Vehicles, wind, and what a leg costs."""
