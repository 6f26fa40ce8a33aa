"""Foundations that know nothing of cities or flights."""
