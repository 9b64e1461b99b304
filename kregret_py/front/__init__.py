"""From rows to what can be chosen: the running skyline, and the utilities of its values."""
