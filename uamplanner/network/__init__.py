"""One-way corridors: the network orientation problem of Traversi's thesis, chapter 2."""

from uamplanner.network.design import orient

__all__ = ["orient"]
