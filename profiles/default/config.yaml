# Cells are alike, so the default scheduler's integer programme would only cost time.
scheduler: greedy
quiet: [host, reason]
cores: all
