"""Studies, and running their realizations."""
