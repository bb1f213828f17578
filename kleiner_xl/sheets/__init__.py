"""The Report, and what lays it out and writes it: to a file, to Excel, to the terminal."""
