"""The mathematics. It uses numpy and scipy only, and knows nothing of cells or files."""
