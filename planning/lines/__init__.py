"""Line planning: a network and its demand in, lines with frequencies out."""
