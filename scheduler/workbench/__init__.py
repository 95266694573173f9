"""Questions and changes that a planner puts to a schedule that exists. None of them searches for a new one."""
