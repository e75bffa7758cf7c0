"""How much each bus of a planned network can take. A change here reruns no cell."""
