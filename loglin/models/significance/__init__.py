"""The p-value to report for G², which holds its level in sparse tables too.

=========================  =======================================================================
`choice`                   which method serves a test. Start here
`pvalue`                   a p-value with its method, and the words for it
`large_sample`             when the chi-square approximation holds, and corrections to it
`sufficient_statistics`    the conditional distributions of decomposable models
`exact`                    mid-p-values, by the network algorithm or by enumeration
`simulations`              random data sets under the reduced model, and the G² of each
`refits`                   quick fits of a model to those data sets
`shrinkage`                the means that the bootstrap draws from
`sequential`               a p-value from draws, which stop once the answer is plain
=========================  =======================================================================
"""
