"""Exact conditional distributions: those of a statistic, given a model's sufficient statistics.

The *reference set* is every table that has the observed sufficient statistics. A p-value is the
null probability of the tables in it whose statistic is at least as extreme as the observed one.

==============================  ==================================================================
`null_distributions`            each test's statistic and reference set. Start here
`tails`                         p-values from those distributions, and the rule for ties
`network`                       the network algorithm: a reference set as stages, nodes and arcs
`subnetworks`                   the arc lengths and shortest-path bounds of each statistic
`paths`                         the probability that a path of the network reaches a given length
`noncentral_hypergeometric`     2 × 2 × K tables: p-values, and the conditional odds ratio
`enumeration`                   every table of a small reference set, for any hierarchical model
`sampling`, `markov_chain`      random tables from a reference set
`log_probabilities`             Poisson, binomial and hypergeometric log probabilities
`budget`                        the limit on work and memory
`ragged`                        the array operations under the network algorithm
==============================  ==================================================================
"""
