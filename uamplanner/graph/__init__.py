"""Directed graphs as flat arrays, and shortest-path trees that follow changes of cost."""

from uamplanner.graph.graph import Graph
from uamplanner.graph.tree import ShortestPathTree

__all__ = ["Graph", "ShortestPathTree"]
