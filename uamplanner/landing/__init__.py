"""Choosing safety landing sites."""
