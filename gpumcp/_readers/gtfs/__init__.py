"""GTFS feeds (docs/gtfs.md), from their files to the rows of a schedule."""
