"""Precedence constraint posting (Smith & Cheng 1993; Cheng & Smith 1995)."""
