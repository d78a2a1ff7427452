"""Amounts and their intervals, and the mean of a support when the covariance must be learnt too."""
