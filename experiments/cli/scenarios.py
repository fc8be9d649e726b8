"""aeroswarm scenarios"""

EXAMPLE = "aeroswarm scenarios"


def command() -> None:
    """List the bundled scenarios."""
    import tomllib

    from swarm.scenario import bundled_scenarios

    for name, path in bundled_scenarios().items():
        print(f"{name:18}{tomllib.loads(path.read_text(encoding='utf-8'))['description']}")
