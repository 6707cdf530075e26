"""Reading a study: its schema, its values with their units, and its tables."""
