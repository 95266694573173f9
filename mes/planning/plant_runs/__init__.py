"""Runs that plan the plant's orders: starting one, solving its problem, and storing its plan."""
