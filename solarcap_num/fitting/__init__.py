"""From measurements to parameters: fits of a study, and the classic extractions."""
