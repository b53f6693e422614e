"""Getting the public data files."""
