"""From bytes to tables and arrays: one file a format."""
