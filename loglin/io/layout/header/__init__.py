"""The rows that name the columns.

`search` finds the row of the names, asking `names_or_data` of each that may be it. `structure`
then adds the rows around it that belong to the header, and `surveys` knows those of survey tools.
`spss` finds the names that SPSS writes beside or above its tables.
"""
