"""Builds the engine's problem from the plant, its orders, the floor's reports, pins and what-if changes."""
