"""The size of a closed population, from lists that each hold part of it."""
