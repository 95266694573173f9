"""The clock that all time limits use."""

from time import perf_counter

read = perf_counter
"""Returns seconds since an arbitrary moment. Tests swap in processor time, so that a busy machine changes no result."""
