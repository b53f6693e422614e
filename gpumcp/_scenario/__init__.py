"""One scenario of a day, as the flat arrays that engines take."""
