"""Searches for optimal designs."""
