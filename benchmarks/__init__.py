"""Benchmarks. Every figure is a ratio within one run, with the answers checked against each other."""
