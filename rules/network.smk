"""The user's network, read once into the record that every cell uses."""


# The key in the file's name holds the source's checksum, so the source need not be an input.
rule build_network:
    output:
        NETWORK_FILE,
    params:
        network=CONFIG.network,
        code=code_digest("network", "common"),
    log:
        f"results/logs/network-{NETWORK_KEY}.log",
    benchmark:
        f"results/benchmarks/network-{NETWORK_KEY}.tsv"
    message:
        "Reading the network"
    localrule: True
    threads: 1
    resources:
        **SMALL_JOB,
    script:
        "../workflow/scripts/build_network.py"
