"""One-way corridors."""
