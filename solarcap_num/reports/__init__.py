"""What is shown of a run file of any content: its outcome, its figures and its page."""
