"""Runs a method on a shop or a line, and checks what it returns."""
