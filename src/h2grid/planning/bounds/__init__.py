"""Lower bounds on the objective of every plan, from convex relaxations of AC physics."""
