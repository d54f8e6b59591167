"""One function for each job: run, load, check and report. The commands and Python share them.

Nothing here prints, handles a signal or changes a setting of its process. What a user should hear
of goes to an `Events`.
"""
