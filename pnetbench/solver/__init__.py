"""The optimization methods. Nothing here knows a test problem, a file or a terminal."""
