"""The one step that decides what a table is: its header, which way it runs, and the role of each column."""
