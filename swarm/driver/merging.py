"""Merges the parts of a run that was cut finely, so that its files are those that it would have had otherwise."""

from collections import defaultdict
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from swarm.analysis.link_tables import with_coded_causes
from swarm.driver.checkpoints import Checkpoints
from swarm.output.datasets import EVERY_DATASET, part_path
from swarm.output.encoding import encoded
from swarm.output.ledger import Ledger, segment_of

_EVENT_ORDER = [(name, "ascending") for name in ("time_s", "satellite", "kind")]


def merge_parts(folder: Path, together: int) -> None:
    """Make one part of every `together` in a row. If this is cut short, `resume` flies the run from its start."""
    groups: dict[int, dict[str, list[pa.Table]]] = defaultdict(lambda: defaultdict(list))
    ledger = Ledger(folder)
    schemas: dict[str, pa.Schema] = {}
    for name in EVERY_DATASET:
        for path in sorted((folder / name).glob("part-*.parquet")):
            if not ledger.is_sound(path):
                return
            table = pq.ParquetFile(path).read(use_threads=False)
            if table.schema != schemas.setdefault(name, table.schema):  # An older release began the run.
                return
            groups[segment_of(path) // together][name].append(table)
    Checkpoints(folder).rewind(0)
    for segment, parts in sorted(groups.items()):
        tables = {name: pa.concat_tables(pieces).combine_chunks() for name, pieces in parts.items()}
        if "events" in tables:
            tables["events"] = tables["events"].sort_by(_EVENT_ORDER)
        if "link_events" in tables:
            tables["link_events"] = with_coded_causes(tables["link_events"])
        for name, content in encoded(segment, tables).items():
            ledger.put(part_path(folder, name, segment), content)
    ledger.enter()
