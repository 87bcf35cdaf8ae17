"""Many scenarios passed through a day side by side, each in a lane.

Lanes come in bundles of one vector's width. An event holds only the bundles in which it is late.
"""
