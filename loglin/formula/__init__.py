"""Model formulas: text to terms, and terms to model matrices. Only this package imports patsy.

==================  ==============================================================================
`parser`            the grammar of formulas: text to a `Formula`. Start here
`expressions`       the text of one variable, such as ``log(dose)``, to a syntax tree
`tokens`            the words of an expression, and its one spelling
`terms`             `Formula` and `Variable`, and the hierarchy among terms
`evaluate`          a variable's value on data
`values`            those values: factors and arrays
`functions`         the functions that a formula may call
`arithmetic`        those of them that work row by row, or make lists
`factors`           those that make factors, or number their levels
`bases`             those that depend on all the rows: scaling, polynomials and splines
`summaries`         means and quantiles that respect counts and weights
`square_tables`     those for square tables: symmetry, agreement and the like
`multiplicative`    ``rc`` and ``unidiff``, which multiply parameters together
`scores`            the scores of a factor's levels
`advice`            what to say of the parts of other programs' formulas that loglin lacks
`coding`            contrasts, and the columns of the model matrix
`origin`            positions in the text, for errors that point at a fault
==================  ==============================================================================
"""
