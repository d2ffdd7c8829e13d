"""The power of the test between two nested models, and the sample size that gives a power."""
