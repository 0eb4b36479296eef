"""The solvers that ours is measured against."""
