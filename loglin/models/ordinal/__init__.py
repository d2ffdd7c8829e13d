"""Cumulative link and continuation-ratio models of an ordered response."""
