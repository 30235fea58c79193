"""The ring decoder: posteriors circulate past fixed node units, for one code.

A `core` holds a `column` for each block column and a `layer` for each block row. The `hub` puts one
input buffer and one output buffer around all the cores.
"""
