"""The backends. They know arrays, not files or pandas."""
