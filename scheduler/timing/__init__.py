"""The timing rules (`placing`), the arrays that they read, and the simulator that turns sequences into times."""
