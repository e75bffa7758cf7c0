"""Plans run on every complete day of a year. A change here reruns no cell."""
