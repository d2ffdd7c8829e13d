"""The classical tests and estimates, each a short function that states its two models."""
