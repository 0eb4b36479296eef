"""The shapes of the tables beside the products: stages, changeovers, orders and shifts."""
