"""What a utility has, declared and read once: classes, assets, inspections and money."""
