"""Plans the plant's orders: builds the problem, stores the schedule as a plan, and shows and changes that plan."""
