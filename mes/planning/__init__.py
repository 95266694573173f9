"""From rows to a problem, through a run, to a stored plan and its pages."""
