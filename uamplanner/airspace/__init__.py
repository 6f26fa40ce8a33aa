"""Where flight is allowed, and the graphs that discretize it."""
