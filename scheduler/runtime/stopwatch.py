"""The one clock by which time limits run."""

from time import perf_counter

read = perf_counter
"""Seconds from some moment. Tests count processor time instead, so that a busy machine changes no result."""
