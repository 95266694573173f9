"""Methods that build a schedule from nothing: dispatch rules, heuristic insertion and timetabling."""
