"""What a planner does around a schedule: shifts, reports from the floor, and what changed since."""
