"""Probability samples, which must come out the same in every release.

Whatever decides a draw is written out here, in whole numbers or in the operations that IEEE 754 rounds
exactly (+, −, ×, ÷ and √), one after the other. No library's random numbers, sines, order of summation or
choice among ties is used. A change that moves any pinned draw is a new version, beside this one.
"""
