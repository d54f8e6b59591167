"""The way in from S2MPJ's Python files, which come with OptiProfiler.

files, outline     what is known of a problem without building it
construct          a file's constructor, run in linear time
reading, tracing   its instance and its functions, turned into a structure
reference          S2MPJ's own evaluator, for a file that is not understood
definition         all that, as the rest of the package uses it
"""
