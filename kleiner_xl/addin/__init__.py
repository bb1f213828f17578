"""The add-in: its VBA and ribbon, its building and installing, and the ribbon macros."""
