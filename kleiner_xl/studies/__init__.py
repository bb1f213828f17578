"""The jobs that a user runs. Each declares its inputs, and turns them into a Report."""
