"""Plots of plain records and arrays. Importing these modules imports Matplotlib.

No meaning rests on colour alone: each series has its own marker, line or fill as well.
"""
