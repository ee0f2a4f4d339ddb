"""The rules of a valid plan as constraints, one named function a family.

Axes: `s` supplier, `w` warehouse, `c` centre, `n` site, `i` item, `t` period.
"""
