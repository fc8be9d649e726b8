"""Lanes from memory. Each satellite's record is loaded in runs of four floats, and the runs are transposed.

`gather(records, first, "field")` loads a field of records `first` to `first + 7` as a `Lanes` value, or as a tuple of
them for a vector or a matrix. Lanes past the end repeat the last record.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from environment.compute.lanes import LANES, VECTOR, WIDTH, intrinsic, widen

_INDEX = ir.IntType(32)
_RUN = 4
_EVEN, _ODD = (0, 8, 2, 10, 4, 12, 6, 14), (1, 9, 3, 11, 5, 13, 7, 15)


def _load(builder: Any, pointer: Any, count: int) -> Any:
    run = ir.VectorType(ir.DoubleType(), count)
    return builder.load(builder.bitcast(pointer, run.as_pointer()), align=8, typ=run)


def _pick(builder: Any, a: Any, b: Any, places: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(_INDEX, len(places))(list(places)))


def _transpose(builder: Any, runs: list[Any]) -> list[Any]:
    """Turn eight runs of four floats into four `Lanes`."""
    a, b, c, d = (_pick(builder, runs[low], runs[low + 2], range(8)) for low in (0, 1, 4, 5))
    pairs = [(_pick(builder, a, b, places), _pick(builder, c, d, places)) for places in (_EVEN, _ODD)]
    halves = (0, 1, 4, 5, 8, 9, 12, 13), (2, 3, 6, 7, 10, 11, 14, 15)
    return [_pick(builder, front, back, half) for half in halves for front, back in pairs]


def _transpose_back(builder: Any, columns: list[Any]) -> list[Any]:
    """Turn four `Lanes` into eight runs of four floats."""
    (a, b, c, d), runs = columns, {}
    for parity, places in enumerate((_EVEN, _ODD)):
        front, back = _pick(builder, a, b, places), _pick(builder, c, d, places)
        for low in (0, 4):
            both = _pick(builder, front, back, [low + place for place in (0, 1, 8, 9, 2, 3, 10, 11)])
            runs[low + parity] = _pick(builder, both, both, range(4))
            runs[low + parity + 2] = _pick(builder, both, both, range(4, 8))
    return [runs[lane] for lane in range(WIDTH)]


def _shared(builder: Any, name: str, result: Any, given: list[Any], write: Callable[..., Any]) -> Any:
    """Emit a call of a function that `write` fills in once for each module, which saves time in compiling."""
    kind = ir.FunctionType(result, [value.type for value in given])
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    if function.is_declaration:
        function.linkage = "linkonce_odr"
        function.attributes.add("alwaysinline")
        write(ir.IRBuilder(function.append_basic_block()), *function.args)
    return builder.call(function, given)


def _rows(builder: Any, rows: Sequence[Any], count: int) -> Iterator[Any]:
    """Yield each lane's pointer to `count` floats. `rows` is the start, the stride and the last row."""
    (start, stride, last), run = rows, ir.VectorType(ir.DoubleType(), count).as_pointer()
    for lane in map(last.type, range(WIDTH)):
        ahead = builder.mul(stride, builder.select(builder.icmp_signed("<", lane, last), lane, last))
        yield builder.bitcast(builder.gep(start, [ahead]), run)


def _load_columns(builder: Any, rows: list[Any], count: int) -> list[Any]:
    def write(builder: Any, *rows: Any) -> None:
        places = [min(place, count - 1) for place in range(_RUN)]
        runs = [_load(builder, row, count) for row in _rows(builder, rows, count)]
        columns = _transpose(builder, [_pick(builder, run, run, places) for run in runs])
        builder.ret(cgutils.pack_array(builder, columns[:count]))

    loaded = _shared(builder, f"load_{count}_columns", ir.ArrayType(VECTOR, count), rows, write)
    return cgutils.unpack_tuple(builder, loaded, count)


def _store_columns(builder: Any, rows: list[Any], columns: list[Any]) -> None:
    def write(builder: Any, *given: Any) -> None:
        runs = _transpose_back(builder, [*given[len(rows) :] * _RUN][:_RUN])
        for row, run in zip(_rows(builder, given[: len(rows)], len(columns)), runs, strict=True):
            builder.store(_pick(builder, run, run, range(len(columns))), row, align=8)
        builder.ret_void()

    _shared(builder, f"store_{len(columns)}_columns", ir.VoidType(), rows + columns, write)


def _locator(context: Any, builder: Any, signature: Any, values: Any) -> Callable[[int], list[Any]]:
    """Return what gives the start, the stride and the last row of the lanes, from a float's place in a record."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    first = context.cast(builder, values[1], signature.args[1], types.intp)
    stride, count = builder.extract_value(array.strides, 0), builder.extract_value(array.shape, 0)
    start = builder.gep(builder.bitcast(array.data, cgutils.voidptr_t), [builder.mul(first, stride)])
    last = builder.sub(builder.sub(count, first), first.type(1))
    return lambda place: [builder.gep(start, [_INDEX(8 * place)]), stride, last]


def _nested(shape: tuple[int, ...]) -> Any:
    return types.UniTuple(_nested(shape[1:]), shape[0]) if shape else LANES


def _field_as_lanes(array: Any, name: Any) -> Any:
    return _nested(getattr(array.dtype.typeof(name.literal_value), "shape", ()))


def _packed(context: Any, builder: Any, kind: Any, take: Callable[[], Any]) -> Any:
    if kind == LANES:
        return take()
    return context.make_tuple(builder, kind, [_packed(context, builder, item, take) for item in kind])


def _unpacked(builder: Any, kind: Any, value: Any) -> list[Any]:
    if kind == LANES:
        return [value]
    items = zip(kind, cgutils.unpack_tuple(builder, value, len(kind)), strict=True)
    return [column for item in items for column in _unpacked(builder, *item)]


@intrinsic(prefer_literal=True)
def gather(typing: Any, array: Any, first: Any, name: Any) -> Any:
    """Load the float field `name` of the eight records from `first`. Neighbouring fields share their loads."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows, size = _locator(context, builder, signature, values), array.dtype.size // 8
        places, run, loaded = (
            iter(range(array.dtype.offset(name.literal_value) // 8, size)),
            min(size, _RUN),
            {},
        )

        def take() -> Any:
            place = next(places)
            start = min(place - place % run, size - run)
            if start not in loaded:
                loaded[start] = _load_columns(builder, rows(start), run)
            return loaded[start][place - start]

        return _packed(context, builder, signature.return_type, take)

    if isinstance(name, types.StringLiteral):
        return _field_as_lanes(array, name)(array, first, name), emit
    return None


@intrinsic(prefer_literal=True)
def scatter(typing: Any, array: Any, first: Any, name: Any, value: Any) -> Any:
    """Store lanes in the float field `name` of the eight records from `first`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        rows, columns = _locator(context, builder, signature, values), _unpacked(builder, value, values[3])
        for done in range(0, len(columns), _RUN):
            place = array.dtype.offset(name.literal_value) // 8 + done
            _store_columns(builder, rows(place), columns[done : done + _RUN])

    if isinstance(name, types.StringLiteral) and value == _field_as_lanes(array, name):
        return types.void(array, first, name, value), emit
    return None


def _columns_of(context: Any, builder: Any, kind: Any, value: Any) -> Iterator[Any]:
    start = builder.bitcast(context.make_array(kind)(context, builder, value).data, VECTOR.as_pointer())
    return (builder.gep(start, [_INDEX(column)]) for column in itertools.count())


def _in_lanes_already(array: Any) -> Any:
    return _nested(getattr(array, "shape", (WIDTH,))[:-1])


@intrinsic
def load(typing: Any, array: Any) -> Any:
    """Load a record's field whose last axis is the lanes, or eight consecutive floats of an array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        columns = _columns_of(context, builder, array, values[0])
        return _packed(context, builder, signature.return_type, lambda: _load(builder, next(columns), WIDTH))

    return _in_lanes_already(array)(array), emit


@intrinsic
def store(typing: Any, array: Any, value: Any) -> Any:
    """Store lanes where `load` finds them."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        columns = _columns_of(context, builder, array, values[0])
        for column in _unpacked(builder, value, values[1]):
            builder.store(column, next(columns), align=8)

    return (types.void(array, value), emit) if value == _in_lanes_already(array) else None


@intrinsic
def blend(typing: Any, table: Any, rows: Any, weights: Any) -> Any:
    """Return Σ weights[k] table[rows[k]] in each lane, as a tuple of the table's eight columns.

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
                weight = widen(context, builder, in_lane(share, ir.DoubleType(), loop.index), types.float64)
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
