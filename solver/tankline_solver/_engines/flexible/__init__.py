"""The engine for every plant that is not a plain line: several units, skipped stages, shifts and facts."""
