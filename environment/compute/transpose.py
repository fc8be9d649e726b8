"""Lanes from memory that lies in rows: each satellite's row is loaded whole, and the rows are transposed."""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from environment.compute.lanes import LANES, WIDTH, _as_lanes, _widen

intrinsic: Any = extending.intrinsic  # its own annotation counts `typing` among the caller's arguments

_INDEX = ir.IntType(32)
_RUN = 4
_EVEN, _ODD = (0, 8, 2, 10, 4, 12, 6, 14), (1, 9, 3, 11, 5, 13, 7, 15)


def _load(builder: Any, pointer: Any, count: int) -> Any:
    run = ir.VectorType(ir.DoubleType(), count)
    return builder.load(builder.bitcast(pointer, run.as_pointer()), align=8, typ=run)


def _pick(builder: Any, a: Any, b: Any, places: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(_INDEX, len(places))(list(places)))


def _transpose(builder: Any, runs: list[Any]) -> list[Any]:
    """Eight runs of four floats as four `Lanes`."""
    a, b, c, d = (_pick(builder, runs[low], runs[low + 2], range(8)) for low in (0, 1, 4, 5))
    pairs = [(_pick(builder, a, b, places), _pick(builder, c, d, places)) for places in (_EVEN, _ODD)]
    halves = (0, 1, 4, 5, 8, 9, 12, 13), (2, 3, 6, 7, 10, 11, 14, 15)
    return [_pick(builder, front, back, half) for half in halves for front, back in pairs]


def _transpose_back(builder: Any, columns: list[Any]) -> list[Any]:
    """Four `Lanes` as eight runs of four floats."""
    (a, b, c, d), runs = columns, {}
    for parity, places in enumerate((_EVEN, _ODD)):
        front, back = _pick(builder, a, b, places), _pick(builder, c, d, places)
        for low in (0, 4):
            both = _pick(builder, front, back, [low + place for place in (0, 1, 8, 9, 2, 3, 10, 11)])
            runs[low + parity] = _pick(builder, both, both, range(4))
            runs[low + parity + 2] = _pick(builder, both, both, range(4, 8))
    return [runs[lane] for lane in range(WIDTH)]


def _records(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """For each lane, a pointer to its record's first float. Lanes past the end repeat the last record."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    first = context.cast(builder, values[1], signature.args[1], types.intp)
    room = builder.sub(builder.sub(builder.extract_value(array.shape, 0), first), first.type(1))
    start = cgutils.get_item_pointer(context, builder, signature.args[0], array, [first])
    start, stride = builder.bitcast(start, cgutils.voidptr_t), builder.extract_value(array.strides, 0)
    pointers = []
    for lane in map(first.type, range(WIDTH)):
        ahead = builder.mul(stride, builder.select(builder.icmp_signed("<", lane, room), lane, room))
        pointers.append(builder.bitcast(builder.gep(start, [ahead]), ir.DoubleType().as_pointer()))
    return pointers


def _fits(array: Any, name: Any) -> bool:
    return isinstance(name, types.StringLiteral) and array.dtype.size >= 8 * _RUN and not array.dtype.size % 8


@intrinsic(prefer_literal=True)
def gather_rows(typing: Any, array: Any, first: Any, name: Any) -> Any:
    """As `gather`, and quicker where most of a record is wanted: neighbouring fields share their loads."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers, size = _records(context, builder, signature, values), array.dtype.size // 8
        places, loaded = iter(range(array.dtype.offset(name.literal_value) // 8, size)), {}

        def load(kind: Any) -> Any:
            if kind != LANES:
                return context.make_tuple(builder, kind, [load(item) for item in kind])
            place = next(places)
            start = min(place - place % _RUN, size - _RUN)
            if start not in loaded:
                runs = [_load(builder, builder.gep(at, [_INDEX(start)]), _RUN) for at in pointers]
                loaded[start] = _transpose(builder, runs)
            return loaded[start][place - start]

        return load(signature.return_type)

    return (_as_lanes(array, name)(array, first, name), emit) if _fits(array, name) else None


@intrinsic(prefer_literal=True)
def scatter_rows(typing: Any, array: Any, first: Any, name: Any, value: Any) -> Any:
    """As `scatter`, for a vector or a quaternion, stored a satellite at a time."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        columns = cgutils.unpack_tuple(builder, values[3])
        runs = _transpose_back(builder, (columns * _RUN)[:_RUN])
        for at, run in zip(_records(context, builder, signature, values), runs, strict=True):
            run = _pick(builder, run, run, range(len(columns)))
            target = builder.gep(at, [_INDEX(array.dtype.offset(name.literal_value) // 8)])
            builder.store(run, builder.bitcast(target, run.type.as_pointer()), align=8)

    if _fits(array, name) and value == _as_lanes(array, name) and value.dtype == LANES and len(value) <= _RUN:
        return types.void(array, first, name, value), emit
    return None


@intrinsic
def blend(typing: Any, table: Any, rows: Any, weights: Any) -> Any:
    """In each lane, Σ weights[k] table[rows[k]], as a tuple of the table's eight columns.

    `table` is C-contiguous. `rows` and `weights` are tuples of `Lanes`; the rows are not checked.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(table)(context, builder, values[0]).data
        vector, whole = context.get_value_type(LANES), ir.VectorType(_INDEX, WIDTH)
        starts = [
            cgutils.alloca_once_value(builder, builder.fptosi(row, whole))
            for row in cgutils.unpack_tuple(builder, values[1])
        ]
        shares = [cgutils.alloca_once_value(builder, w) for w in cgutils.unpack_tuple(builder, values[2])]
        sums = cgutils.alloca_once(builder, vector, WIDTH)

        def in_lane(lanes: Any, kind: Any, lane: Any) -> Any:
            return builder.load(builder.gep(builder.bitcast(lanes, kind.as_pointer()), [lane]))

        with cgutils.for_range(builder, _INDEX(WIDTH)) as loop:
            total = None
            for start, share in zip(starts, shares, strict=True):
                place = builder.mul(in_lane(start, _INDEX, loop.index), _INDEX(WIDTH))
                weight = _widen(context, builder, in_lane(share, ir.DoubleType(), loop.index), types.float64)
                term = builder.fmul(weight, _load(builder, builder.gep(data, [place]), WIDTH))
                total = term if total is None else builder.fadd(total, term)
            builder.store(total, builder.gep(sums, [loop.index]))
        floats = builder.bitcast(sums, ir.DoubleType().as_pointer())
        columns = []
        for half in (0, _RUN):
            places = (builder.gep(floats, [_INDEX(WIDTH * lane + half)]) for lane in range(WIDTH))
            columns += _transpose(builder, [_load(builder, place, _RUN) for place in places])
        return context.make_tuple(builder, signature.return_type, columns)

    if table.layout == "C" and rows == weights and rows.dtype == LANES:
        return types.UniTuple(LANES, WIDTH)(table, rows, weights), emit
    return None
