"""Dates and times of day, from the cells of a table to ISO 8601."""
