"""Many scenarios passed through a day side by side, each in a lane of one vector."""
