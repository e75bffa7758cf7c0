# Plain `snakemake` in a clone lets this file win over --profile, so give it --cores on the command line.
# Add --logger h2grid for the progress bar of `h2grid run`.

# Cells are alike, so the default scheduler's integer programme would only cost time.
scheduler: greedy
quiet: [host, reason]
cores: all
# The receipts in results/ say what is up to date, so Snakemake need not remember.
rerun-triggers: mtime
# Running again is all that a crash needs. h2grid holds a lock that cannot go stale.
rerun-incomplete: true
nolock: true
