import pytest
from network.profiled import profiled_feeder

import h2grid
from h2grid.network.describe import describe_load


@pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
def test_the_load_of_a_network_with_profiles_is_that_of_its_highest_hour():
    net = profiled_feeder()
    shapes = net.profiles["load"]
    # The homes, of 2 MW, and the works, of 3 MW, never peak together.
    shapes["homes_pload"] = shapes.index // 4 == 7
    shapes["works_pload"] = 0.5 - 0.25 * shapes.homes_pload
    network = h2grid.load_network(net, power_scale=2)
    assert "a load of 5.5 MW in its highest hour. The set points add up to 10 MW" in describe_load(
        network, "auto"
    )
    assert describe_load(network, "none").endswith("has a load of 10 MW at power_scale 2")
    assert "set points add up to 10 MW at power_scale 2. own.csv gives" in describe_load(network, "own.csv")
