"""A day: flights, cities, demand and partners."""
