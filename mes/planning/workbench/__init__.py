"""What a planner does with a plan: move, undo, pin, and ask for a delivery date."""
