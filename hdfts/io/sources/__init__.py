"""One file a database or statistical office, which knows its conventions."""
