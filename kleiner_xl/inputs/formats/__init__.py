"""Each format of file, read into sheets of cells. None opens anything that a file names."""
