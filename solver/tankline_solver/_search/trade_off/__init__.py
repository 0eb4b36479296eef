"""The search for all schedules that trade the makespan against a cost."""
