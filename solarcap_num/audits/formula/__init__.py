"""The audit of one formula: where it holds, what is wrong with it, and its repair."""
