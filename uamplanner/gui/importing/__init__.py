"""Bringing zones, places, flights and wind into the open scenario."""
