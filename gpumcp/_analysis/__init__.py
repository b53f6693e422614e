"""Statistics of a results file: numbers and tables, without pictures."""
