"""From tables and arrays to a panel, whatever file they came from."""
