import pytest

from swarm.cluster.layout import Layout, Node, place


@pytest.mark.parametrize(("count", "workers"), [(1, 1), (5, 3), (5, 9), (1001, 7)])
def test_each_satellite_has_one_host_and_each_host_one_keeper(count, workers):
    layout = Layout.of(count, workers)
    blocks = [range(*layout.block(host)) for host in range(layout.hosts)]
    assert [number for block in blocks for number in block] == list(range(count))
    assert min(map(len, blocks)) >= max(max(map(len, blocks)) - 1, 1)
    assert {layout.keeper(host) for host in range(layout.hosts)} <= set(layout.workers)
    housed = [layout.actors_in(worker) for worker in layout.workers]
    assert (
        sorted(actor for actors in housed for actor in actors) == list(layout.actors)
        and max(map(len, housed)) <= 2
    )


@pytest.mark.parametrize(("hosts", "shares"), [(2, "bc"), (3, "bbc"), (10, "bbbbbbbbcc")])
def test_hosts_spread_over_the_nodes_by_their_cpus(hosts, shares):
    nodes = [Node(name, name, cpus, 0) for name, cpus in (("a", 0), ("b", 8), ("c", 2))]
    assert "".join(node.address for node in place(Layout(100, hosts, True), nodes)) == f"{shares}b"
