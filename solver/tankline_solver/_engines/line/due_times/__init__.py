"""The kernel's entries for plants with due times. Tardiness has no tails, so lanes run on."""
