"""The command line: a module for each command, and one for each group of options that commands share."""
