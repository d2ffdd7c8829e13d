"""Text to terms, and terms to columns. The only package that imports patsy."""
