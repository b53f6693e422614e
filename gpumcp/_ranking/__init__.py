"""Rankings: their candidates, where they spend realizations, and the effects that they report."""
