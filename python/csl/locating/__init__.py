"""Crosses the bearings of signal lists, to place their emitters on a map."""
