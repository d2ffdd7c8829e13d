"""Association models: Poisson models with the terms ``rc`` and ``unidiff``."""
