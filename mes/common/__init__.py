"""Helpers that all packages share. They import none of those packages."""
