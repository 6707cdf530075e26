"""Users' files, read as they come.

Every reader takes the same steps: `formats` opens a file as tables of numbers, `headers` says what
their columns may mean, and a `Reading` picks columns and converts them, noting each decision.
"""
