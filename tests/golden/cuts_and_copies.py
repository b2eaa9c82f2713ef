"""The golden files with blocks of copies (kind 14), cuts (15) and an index of cuts (16)."""

import random
import struct
import zlib
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby
from typing import NamedTuple, Self

from forge import (
    BASE,
    BYTES,
    COPIES,
    CUT,
    FILTERED,
    INDEX,
    INDEX_WITH_CUTS,
    START,
    STORED,
    crc,
    huff,
    later_header,
    raw,
    section,
    varint,
)

LETTERS = b"abcdefghijklmnopqrstuvwxyz"
MIB = 1 << 20
# A copy is its gap, its length, its source and the change of that source's shift.
Copy = tuple[int, int, int, int]


def u32(value: int) -> bytes:
    return value.to_bytes(4, "little")


def run(data: bytes) -> bytes:
    """The stream of data that has only one value."""
    logs = [min(17, (left - 1).bit_length()) for left in range(len(data), 0, -1 << 17)]
    return b"".join(bytes([log << 2 | 1, data[0]]) for log in logs)


def coded(data: bytes) -> tuple[int, bytes]:
    """A kind and a payload: runs if the data is long and of one value, and otherwise stored."""
    return (BYTES, run(data)) if len(data) > 20 and not data.strip(data[:1]) else (STORED, data)


def part(kind: int, payload: bytes, size: int) -> bytes:
    return bytes([kind]) + size.to_bytes(3, "little") + payload


def preamble(log: int, remainder: int, distances: Sequence[int] = ()) -> bytes:
    steps = [far - near - 1 for near, far in zip([0, *distances], distances, strict=False)]
    fields = bytes([log]) + b"".join(map(varint, [remainder, len(steps), *steps]))
    return fields + crc(fields)


def columns(*four: bytes) -> bytes:
    return b"".join(varint(len(column)) + raw(*column) for column in four)


def copied(*copies: Copy) -> bytes:
    rows = [(gap, n - 1, source, 2 * by ^ by >> 63) for gap, n, source, by in copies]
    return columns(*[b"".join(varint(row[column]) for row in rows) for column in range(4)])


class Place(NamedTuple):
    position: int
    size: int
    offset: int
    tag: bytes
    # This is where the block starts in the file.
    start: int


class Frame:
    """A frame that grows part by part. Each part is the true one, but for what is given."""

    def __init__(self, log: int = 16) -> None:
        self.log, self.file, self.data = log, START, b""
        self.offset, self.tag, self.digest, self.piece_digest = 0, b"", 0, 0
        self.places: list[Place] = []
        self.has_index = False

    def block(self, kind: int, payload: bytes, data: bytes) -> Self:
        lengths = [len(data)] + [len(payload)] * (kind != STORED)
        header = later_header(kind, self.offset, lengths, crc(data), self.tag)
        self.tag = self.tag or crc(data)
        self.places.append(Place(len(self.data), len(data), self.offset, self.tag, len(self.file)))
        self.file += header + payload
        self.data += data
        self.offset += len(data)
        self.digest, self.piece_digest = (
            ((digest << 5 | digest >> 27) + zlib.crc32(data)) % 2**32
            for digest in (self.digest, self.piece_digest)
        )
        return self

    def plain(self, *blocks: bytes) -> Self:
        for data in blocks:
            self.block(*coded(data), data)
        return self

    def copies(self, data: bytes, own: bytes, sources: Sequence[int], *copies: Copy) -> Self:
        """A block of kind 14 with `own` as its remainder. Sources are numbers of earlier blocks."""
        distances = [len(self.data) - self.places[source].position for source in sources]
        nested = part(*coded(own), len(own)) if own else b""
        payload = preamble(self.log, len(own), distances) + nested + copied(*copies)
        return self.block(COPIES, payload, data)

    def remainders(self, *sizes: int) -> Self:
        """A block of kind 14 with no copies for each size. Block 0 is all a, 1 all b, and so on."""
        for size in sizes:
            data = bytes([ord("a") + len(self.places)]) * size
            self.copies(data, data, [])
        return self

    def recall(self, source: int) -> Self:
        """A block that is a copy of the first byte of another."""
        first = self.data[self.places[source].position :][:1]
        return self.copies(first, b"", [source], (0, 1, 1, 0))

    def cut(self, lengths: tuple[int, int] = (0, 0), digest: bytes = b"") -> Self:
        digest = digest or u32(self.piece_digest)
        self.file += later_header(CUT, self.offset, list(lengths), digest, self.tag)
        self.offset, self.tag, self.piece_digest = 1, bytes(255 - byte for byte in digest), 0
        return self

    def next_has(self, offset: int | None = None, tag: bytes | None = None) -> Self:
        self.offset = self.offset if offset is None else offset
        self.tag = self.tag if tag is None else tag
        return self

    def spans(self) -> list[list[bytes]]:
        """The four fields of each span."""
        firsts = [next(span) for _, span in groupby(self.places, lambda p: p.position >> 16)]
        ends = [*firsts[1:], Place(len(self.data), 0, 0, b"", len(self.file))]
        return [
            [
                *map(varint, [end.position - one.position, end.start - one.start, one.offset]),
                one.tag,
            ]
            for one, end in zip(firsts, ends, strict=True)
        ]

    def index(
        self, kind: int = INDEX_WITH_CUTS, spans: Sequence[list[bytes]] = (), tag: bytes = b""
    ) -> Self:
        payload = b"".join(field for span in spans or self.spans() for field in span)
        payload += (len(payload) + 3).to_bytes(3, "little")
        lengths, tag = [0, len(payload)], tag or self.places[0].tag
        self.file += later_header(kind, len(self.data), lengths, crc(payload), tag) + payload
        self.has_index = True
        return self

    def whole(self) -> bytes:
        end = bytes([0xB5, 12 * self.has_index]) + varint(len(self.data)) + u32(self.digest)
        return self.file + end + crc(end)


def written_by_huff() -> Iterator[tuple[str, bytes, list[str]]]:
    rng = random.Random(14)
    noise = rng.randbytes(1500)
    far = noise + bytes(4_300_000) + noise[:900] + b"put in" + noise[900:] + bytes(9999)
    yield "copies-far", far, ["--long"]
    yield "copies-level-1", far, ["-1", "--long=23"]
    yield "copies-one-byte", b"a", ["--long=10"]
    rows = b"".join(b"%d,%d,ok\n" % (1000 + 7 * n, rng.randrange(50)) for n in range(900))
    yield "copies-fields", rows, ["--long=20", "--model", "fields"]
    counters = accumulate(rng.randrange(1, 3) for _ in range(2000))
    records = b"".join(struct.pack("<H", n) + b"\0\0a record" for n in counters)
    yield "copies-filtered", records, ["--long=20", "--model", "repeats"]
    runs = b"".join(bytes([value]) * MIB + b"and" for value in range(17))
    yield "cuts-rsyncable", runs[: 9 * MIB], ["--rsyncable"]
    yield "cuts-rsyncable-index", runs, ["--rsyncable"]


def pieces() -> Frame:
    """Four pieces in three spans. One span ends with a cut, and the last starts inside a piece."""
    frame = Frame().plain(b"one", b"a" * 1000).cut().plain(b"b" * 70_000).cut()
    return frame.plain(b"two").cut().plain(b"c" * 200_000, b"three", b"four")


def padded(length: int) -> Frame:
    """A block of 256 bytes whose payload has this length, as its remainder is in many parts."""
    data, start, end = bytes(range(256)), preamble(16, 256), copied()
    count, spare = divmod(length - len(start + data + end), 4)
    # A raw segment takes one byte more than a stored part does.
    parts = [
        part(BYTES, raw(n), 1) if n < spare else part(STORED, bytes([n]), 1)
        for n in range(count - 1)
    ]
    parts.append(part(STORED, data[count - 1 :], 257 - count))
    return Frame().block(COPIES, start + b"".join(parts) + end, data)


def many_sources(count: int) -> Frame:
    frame = Frame(20).remainders(*[1] * count)
    copies = [(0, 1, n + 1, -n) for n in range(count)]
    return frame.copies(frame.data[::-1], b"", range(count)[::-1], *copies)


def long_sources(extra: int) -> Frame:
    """The last block has one byte, so its sources may have 4 MiB and 32 bytes."""
    return Frame(23).remainders(4 * MIB, extra).copies(b"b", b"", [1, 0], (0, 1, 1, 0))


def put_together() -> Iterator[tuple[str, Frame]]:
    # The first copy takes bytes that are not yet given, and the last keeps the shift before it.
    data = b"xyz" + b"abcde" + b"abc" + b"fg" + b"fgh" + LETTERS[7:]
    yield (
        "copies-own",
        Frame().copies(data, LETTERS, [], (0, 3, 0, 23), (5, 3, 0, -31), (2, 3, 0, 0)),
    )
    # Each source has a shift of its own, one is not used, and a block of another kind lies between.
    frame = Frame().copies(b"ab" + LETTERS, LETTERS, [], (0, 2, 0, 0)).plain(b"between")
    frame.remainders(9).copies(LETTERS.upper(), LETTERS.upper(), [])
    copies = [(0, 3, 3, 2), (1, 3, 1, -4), (0, 2, 3, 0), (0, 1, 0, -8), (0, 2, 1, 18)]
    yield "copies-sources", frame.copies(b"cde-ABCjk!YZ!", b"-!", [3, 2, 0], *copies)
    yield "copies-64-sources", many_sources(64)
    yield "copies-long-sources", long_sources(32)
    yield "copies-long-payload", padded(256 + 1024)
    nested = part(FILTERED, b"\0\0" + section(b"a", (1, 60, 0)), 64) + part(STORED, b"!", 1)
    yield (
        "copies-parts",
        Frame().block(COPIES, preamble(16, 65) + nested + copied(), b"a" * 64 + b"!"),
    )
    # The others weigh one less than the window, so the oldest stays.
    yield "copies-window-edge", Frame(14).remainders(9, 8192, 8191).recall(0)
    yield "copies-window-light", Frame(14).remainders(9, 1, 1, 1).recall(0)
    yield "copies-window-after-drop", Frame(14).remainders(9, 8192, 8192).recall(1)
    yield "copies-window-newest", Frame(10).remainders(9, 70_000).recall(1)
    # Blocks of other kinds and empty remainders weigh nothing.
    frame = Frame(10).remainders(9).plain(b"z" * 70_000)
    yield "copies-window-weightless", frame.recall(0).recall(0)
    yield "cuts-plain", pieces()
    yield "cuts-index", pieces().index()
    yield (
        "cuts-equal-pieces",
        Frame().plain(b"a").cut().plain(b"a").cut().plain(b"a").cut().plain(b"a"),
    )
    yield "cuts-copies", Frame().remainders(9).cut().remainders(5).cut().recall(0).recall(1).index()


def good() -> Iterator[tuple[str, bytes, bytes]]:
    for name, data, flags in written_by_huff():
        yield name, huff(data, *flags), data
    for name, frame in put_together():
        yield name, frame.whole(), frame.data
    # Each frame has a window of its own, and starts with a first piece.
    frames = [
        Frame(12).remainders(9).cut().recall(0),
        pieces().index(),
        Frame(27).remainders(3).recall(0),
    ]
    yield "cuts-joined", b"".join(f.whole() for f in frames), b"".join(f.data for f in frames)


def refused_copies() -> Iterator[tuple[str, bytes, str]]:
    start, stored = preamble(16, 26), part(STORED, LETTERS, 26)
    own, longer = start + stored, LETTERS + b"ab"
    # With true columns, the last two bytes of `longer` are a copy.
    gap, length, source, shift = b"\x1a", b"\1", b"\0", b"\x33"
    for name, payload, data, cause in [
        ("window-small", preamble(9, 26) + stored + copied(), LETTERS, "window is out of range"),
        ("window-large", preamble(32, 26) + stored + copied(), LETTERS, "window is out of range"),
        ("remainder-long", own + copied(), LETTERS[:25], "count is out of range"),
        ("check", b"\x11" + own[1:] + copied(), LETTERS, "sources fail their check"),
        ("part-base", start + part(BASE, LETTERS, 26) + copied(), LETTERS, "of a wrong kind"),
        (
            "part-copies",
            start + part(COPIES, own + copied(), 26) + copied(),
            LETTERS,
            "of a wrong kind",
        ),
        (
            "part-size",
            preamble(16, 25) + stored + copied(),
            LETTERS,
            "payload's size is out of range",
        ),
        (
            "column-long",
            own + columns(bytes(29), length, source, shift),
            longer,
            "count is out of range",
        ),
        ("column-short", own + columns(gap, length, b"", shift), longer, "end early"),
        (
            "column-left-over",
            own + columns(gap, length, source, shift + b"\0"),
            longer,
            "longer than its contents",
        ),
        ("column-varint", own + columns(gap, b"\x81\0", source, shift), longer, "shortest form"),
        ("column-missing", own + copied()[:3], LETTERS, "end early"),
        ("extra", own + copied() + b"\0", LETTERS, "longer than its contents"),
        ("gap", own + copied((27, 1, 0, -27)), longer, "end early"),
        ("source-number", own + copied((26, 2, 1, -26)), longer, "count is out of range"),
        ("before-remainder", own + copied((26, 2, 0, -27)), longer, "outside its source"),
        ("after-remainder", own + copied((26, 2, 0, -1)), longer, "outside its source"),
        ("too-many-bytes", own + copied((26, 3, 0, -26)), longer, "copies run past their block"),
        ("too-few-bytes", own + copied((26, 1, 0, -26)), longer, "not of its size"),
    ]:
        yield name, Frame().block(COPIES, payload, data).whole(), cause

    def at_distance(frame: Frame, distance: int) -> Frame:
        return frame.block(COPIES, preamble(16, 0, [distance]) + copied((0, 1, 1, 0)), b"a")

    changed = Frame(16).remainders(9)
    changed.log = 17
    # The source has 28 bytes of data, but only 26 of them are its remainder.
    with_a_copy = Frame().copies(longer, LETTERS, [], (26, 2, 0, -26))
    for name, frame, cause in [
        ("long-payload", padded(256 + 1025), "larger than its data"),
        ("window-changed", changed.remainders(9), "different windows"),
        ("65-sources", many_sources(65), "count is out of range"),
        ("long-sources", long_sources(33), "a block's sources are too long"),
        ("source-inside", at_distance(Frame().remainders(9), 8), "one that is missing"),
        ("source-before-frame", at_distance(Frame().remainders(9), 10), "one that is missing"),
        ("source-kind", Frame().remainders(9).plain(b"stored").recall(1), "one that is missing"),
        (
            "source-empty",
            Frame().remainders(9).recall(0).copies(b"!", b"!", [1]),
            "one that is missing",
        ),
        ("source-dropped", Frame(14).remainders(9, 8192, 8192).recall(0), "one that is missing"),
        (
            "source-dropped-light",
            Frame(14).remainders(9, 1, 1, 1, 1).recall(0),
            "one that is missing",
        ),
        (
            "source-dropped-unused",
            Frame(10).remainders(9, 1).copies(b"!", b"!", [0]),
            "one that is missing",
        ),
        ("of-a-copy", with_a_copy.copies(b"ab", b"", [0], (0, 2, 1, 26)), "outside its source"),
    ]:
        yield name, frame.whole(), cause
    # Both frames have a block at position 0, but only that of the first is of kind 14.
    joined = Frame().remainders(9).whole() + Frame().plain(b"a" * 9).recall(0).whole()
    yield "source-other-frame", joined, "one that is missing"


def refused_cuts() -> Iterator[tuple[str, bytes, str]]:
    def first() -> Frame:
        return Frame().plain(b"one", b"two")

    def second() -> Frame:
        return first().cut().plain(b"three")

    def listing(span: int, field: int, value: bytes) -> Frame:
        spans = pieces().spans()
        spans[span][field] = value
        return pieces().index(spans=spans)

    other, short = crc(b"other"), [span[:2] for span in pieces().spans()]
    # This is the length of the first span, less the 23 bytes of the cut at its end.
    without_cut = varint(pieces().places[3].start - len(START) - 23)
    for name, frame, cause in [
        ("first", Frame().cut().plain(b"one"), "cut is out of range"),
        ("twice", first().cut().cut().plain(b"three"), "missing, repeated"),
        ("last", first().cut(), "missing, repeated"),
        ("before-index", first().cut().index(), "missing, repeated"),
        ("after-index", second().index().cut().plain(b"four"), "no end mark follows the index"),
        ("offset", first().next_has(offset=7).cut().plain(b"three"), "a cut does not match"),
        ("size", first().cut(lengths=(1, 0)).plain(b"three"), "cut is out of range"),
        ("stored", first().cut(lengths=(0, 1)).plain(b"three"), "cut is out of range"),
        (
            "digest",
            second().cut(digest=u32(second().digest)).plain(b"four"),
            "a cut does not match",
        ),
        ("tag", second().next_has(tag=crc(b"one")).cut().plain(b"four"), "a cut does not match"),
        ("block-offset", first().cut().next_has(offset=6).plain(b"three"), "missing, repeated"),
        ("block-offset-0", first().cut().next_has(0, b"").plain(b"three"), "missing, repeated"),
        (
            "block-tag",
            first().cut().next_has(tag=crc(b"one")).plain(b"three"),
            "a piece is missing",
        ),
        ("index-kind-11", pieces().index(INDEX, short), "the index does not match"),
        ("index-no-cut", first().index(), "the index does not match"),
        ("index-tag", pieces().index(tag=pieces().tag), "the index does not match"),
        ("index-two-fields", pieces().index(spans=short), "the index does not match"),
        ("index-span-length", listing(0, 1, without_cut), "the index does not match"),
        (
            "index-span-offset",
            listing(1, 2, varint(pieces().places[3].position)),
            "the index does not match",
        ),
        ("index-span-tag", listing(2, 3, other), "the index does not match"),
    ]:
        yield name, frame.whole(), cause

    def without(frame: Frame, lost: int) -> bytes:
        file = frame.whole()
        return file[: frame.places[lost].start] + file[frame.places[lost + 1].start :]

    yield "lost-piece", without(pieces(), 2), "a piece is missing"
    yield (
        "lost-equal-piece",
        without(dict(put_together())["cuts-equal-pieces"], 1),
        "the end mark does not match",
    )


def refused() -> Iterator[tuple[str, bytes, str]]:
    for group, files in [("copies", refused_copies()), ("cuts", refused_cuts())]:
        for name, file, cause in files:
            yield f"bad-{group}-{name}", file, cause
