"""Estimating a model from measurements."""
