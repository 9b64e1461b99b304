"""Benchmarks and the paper's experiments. None of this is installed."""
