"""Which vehicle runs which trips of a feed: its blocks, their ids, and linked trips."""
