# Runs the jobs on a SLURM cluster. To change it, copy it to profiles/slurm/ in your study.
executor: slurm
jobs: 100
# Each retry doubles the memory and the time.
retries: 2
keep-going: true
latency-wait: 60

# squeue works without an accounting database, but forgets a job after MinJobAge (300 s by default).
# If your cluster's is under three minutes, use sacct.
slurm-status-command: squeue

# Short jobs are submitted ten at a time, and take turns on the cores of one.
group-components: {cells: 10, replays: 10}
resources: {turns: 1}
set-resource-scopes: {turns: local}

# To give a cell more solver.threads than the login node has cores, set `cores`.
# Where only some settings use the method `year`, their cells are jobs of solve_year_cell, and not of solve_cell.

# default-resources: {slurm_account: my_account, slurm_partition: my_partition}
