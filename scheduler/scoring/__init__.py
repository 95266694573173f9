"""Scores schedules, keeps the best one, and bounds how much better one can be."""
