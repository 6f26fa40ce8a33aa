"""Zones, places, flights and wind, read from planners' files into a scenario."""
