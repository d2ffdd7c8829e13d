"""Raking a table, or the weights of rows, to given margins."""
