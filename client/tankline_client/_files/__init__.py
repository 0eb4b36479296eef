"""Problems read from, and schedules written to, the files that planners keep."""
