"""Distributions given a model's sufficient statistics: networks, convolutions and samplers."""
