"""From a free-space map to a flyable trajectory."""
