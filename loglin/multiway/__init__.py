"""Whole analyses of tables with any number of factors."""
