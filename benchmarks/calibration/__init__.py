"""Simulations of how often p-values and intervals are wrong."""
