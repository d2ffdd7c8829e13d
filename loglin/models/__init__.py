"""Fitting a formula to data, and all that follows from a fit."""
