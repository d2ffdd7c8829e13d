"""Splitting lines whose columns are separated by spaces.

`choice` picks one of three ways:

1. Plain: every line has the same number of words, as R's ``read.table`` expects.
2. Aligned: the columns stand one under another, so a cell may be blank or hold spaces (`columns`).
3. Pasted: each line is a label of any length and then its numbers (`pasted`).

A line that does not fit stays whole, as one cell. It may be a title or a footnote; among the data
it is an error, which `loglin.io.layout.region` reports.
"""
