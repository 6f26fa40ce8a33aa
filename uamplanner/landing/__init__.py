"""Where to put safety landing sites: a least-cost cover of given routes, or sites and routes on a budget."""

from uamplanner.landing.cover import cover_segments

__all__ = ["cover_segments"]
