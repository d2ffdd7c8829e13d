"""The analysis of a whole table, in layers. Each has a file for each shape of table.

- `findings` runs the tests and decides what they show. A finding is a small frozen dataclass.
  `findings.terms` says how they hold alpha together.
- `sentences` words each finding as one paragraph of the conclusion, and decides nothing.
- `sections` lays out the tables that are printed above the conclusion.
- The public classes, here, hold the tests and expose the other three layers.

To add a claim to a conclusion, give it a share of alpha, define its finding, return it from the
shape's `findings`, and give it a case in the shape's `sentence` function. Whatever only a sentence
needs is a property of the finding, so that deciding costs no more than it must.
"""
