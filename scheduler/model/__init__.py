"""Problems and schedules as plain Python classes, and their validation."""
