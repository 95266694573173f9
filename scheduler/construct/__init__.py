"""Methods that build a schedule from nothing: dispatch rules and heuristic insertion."""
