"""Buildings, zones and the local metric frame."""
