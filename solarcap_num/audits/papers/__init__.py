"""One module for each paper. Its `audit` recomputes every claim, and no verdict is written by hand."""

PAPERS = ("ba-2025", "barro-2015", "dieng-vertical", "modulated-light")
