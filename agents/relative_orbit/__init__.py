"""The parts of the `relative-orbit` law, which `agents.formation.relative_orbit` calls in turn.

`pushes` books what air and sunlight have done since the last call. `reference` takes in the keeper's newest stamp,
and `estimator` compares it with the satellite's own orbit. `control` turns the error into drag and lift, which
`safety` may change to keep clear of others. With a thruster or duties, `companion` adds the steps of `thrust` and
`free_time`.

The law is this project's own. A constant that is called chosen has no derivation: it is a judgement, which has been
flown on `sky-writing`, `cluster`, `pearls` and `experiments.random_formations`. docs/relative-orbit.md is the
manual.
"""
