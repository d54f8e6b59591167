"""The way in from CUTEst's own files, as the reference report on SIF describes them.

cards                    a file's lines, cut into their fields
program                  parameters and loops, run as closures: no text is ever run as Python
outline                  a program's size and cost, found by running little of it
sections, tables         what the data sections say, and the structure that makes
functions, expressions   the element and group functions, and the Fortran in them
derivatives              those that a file leaves out
definition               all that, as the rest of the package uses it
"""
