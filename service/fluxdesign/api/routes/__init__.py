"""Thin routes: each hands its request to the executor or the store."""
