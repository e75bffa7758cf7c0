"""The compiled loops of the conventional power flow, which optimises nothing.

A step u = d ln |V| + j d angle changes a voltage by V u. A bus has two equations, kept as one complex number:
its active and its reactive balance. A held angle takes the place of the first, and a held magnitude that of
the second.
"""
