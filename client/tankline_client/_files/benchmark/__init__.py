"""Flow shop benchmarks as text, in the forms in which they are published."""
