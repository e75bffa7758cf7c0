"""Finished plans tested against the loss of each branch. A change here reruns no cell."""
