"""pandapower networks. Importing anything here imports pandapower, which takes seconds."""
