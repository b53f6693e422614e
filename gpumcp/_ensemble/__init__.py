"""Running the realizations of a study into a results file."""
