"""What to run, as a value: studies, sweeps, study files and shards."""
