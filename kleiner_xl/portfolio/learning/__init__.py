"""Learning from the logbook, for the update and for any run that needs one."""
