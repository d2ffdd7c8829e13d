"""Poisson models whose log means hold products of parameters, as association models do.

=================  ===============================================================================
`problem`          the model, its Jacobian and its information. Start here
`alternation`      Goodman's cycles, which take a start most of the way cheaply
`newton`           damped Newton's method, from many starts or on many data sets at once
`starts`           where it begins: singular value decompositions, and seeded random scores
`maximum`          the best of the starts, and what to make of one that runs off to infinity
`normalisation`    the one set of scores that is reported, of the many that give the same fit
`tangent`          the GLM that agrees with the model at its maximum, which gives the errors
`profile`          profile-likelihood intervals
=================  ===============================================================================
"""
