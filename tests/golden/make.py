#!/usr/bin/env python3
"""Adds missing golden files, and writes MANIFEST. Takes the path of `huff`.

A file that exists is never written again: it stands for what a release wrote. `good-` files must
decode, `bad-` files are refused, and `unsupported-` ones are refused as a newer version's.

A line of MANIFEST is a file, with `+` and the file of its base if it is given one. Then come its
data's length and CRC, or a part of the error's message.
"""

import math
import random
import struct
import zlib
from collections.abc import Iterator
from itertools import accumulate, groupby
from pathlib import Path

import cuts_and_copies
import sorting
from forge import (
    BASE,
    BYTES,
    FIELDS,
    FILTERED,
    GROUPS,
    INDEX,
    NUMBERS,
    REPEATS,
    SAMPLES,
    START,
    STEPS,
    STORED,
    block,
    crc,
    frame,
    huff,
    later_header,
    raw,
    section,
    varint,
)

EXTENDED_FIELDS = 17
COPIES_WITH_BASE = 21
HERE = Path(__file__).parent
HISTORY, DIFFERENCES = b"\0", b"\1"
# A column of one number, in a pattern of three shared bytes. The number follows.
NUMBER = b"\1\0\1\6\0\x20\0\0\x20"
# The base of the payloads that are put together here.
RAMP = bytes(range(256))


def huffman(*lengths: int) -> bytes:
    """A segment of 64 bytes whose table gives these lengths to the first byte values."""

    def gamma(value: int) -> str:
        return "0" * (value.bit_length() - 1) + "1" + f"{value:b}"[:0:-1]

    steps = [b - a for a, b in zip([8, *lengths], lengths, strict=False)]
    bits = gamma(1) + gamma(len(lengths)) + gamma(256 - len(lengths)) + "00"
    bits += "".join("0" * (2 * step if step >= 0 else -2 * step - 1) + "1" for step in steps)
    return b"\x1a" + int(bits[::-1], 2).to_bytes((len(bits) + 7) // 8, "little") + bytes(16)


def steps(tokens: list[int], counts: list[int], offsets: list[int], literals: bytes) -> bytes:
    """A section. Offsets are given less 32."""
    planes = raw(*[offset % 256 for offset in offsets]) + raw(
        *[offset // 256 for offset in offsets]
    )
    return bytes([len(tokens)]) + raw(*tokens) + raw(*counts) + planes + raw(*literals)


def written_by_huff() -> Iterator[tuple[str, bytes, list[str]]]:
    rng = random.Random(1952)
    words = [
        "".join(rng.choices("etaoinshrdlu", range(12, 0, -1), k=2 + n % 7)) for n in range(300)
    ]
    text = " ".join(rng.choices(words, [1 / (n + 1) for n in range(300)], k=900)).encode()
    weights = [rng.gauss(0, 0.02) for _ in range(1200)]
    walk = [0]
    for _ in range(1199):
        walk.append(walk[-1] + round(rng.gauss(0, 25)))
    numbers = ["--model", "numbers"]

    yield "empty", b"", []
    yield "stored", rng.randbytes(100), []
    yield "bytes-run", bytes(1000), []
    yield "bytes-text", text, []
    yield "bytes-all-values", bytes(int(256 * rng.random() ** 3) for _ in range(6000)), []
    yield "bytes-sparse", bytes(rng.choices(b"\0abc", [300, 1, 1, 1], k=20000)), []
    yield "bytes-three-blocks", bytes(600_000) + text + bytes(500_000), ["--model", "bytes"]
    yield "numbers-plain", b"".join(rng.randbytes(1) + b"\x07" for _ in range(900)), numbers
    yield "numbers-float16", b"".join(struct.pack("<f", w)[2:] for w in weights), numbers
    yield "numbers-float32-head", b"abc" + struct.pack("<1200f", *weights) + b"z", numbers
    yield "numbers-float64-big-endian", struct.pack(">1200d", *weights), numbers
    yield "numbers-delta8", bytes(value // 20 % 256 for value in walk * 2), numbers
    yield "numbers-delta16-big-endian", struct.pack(">1200h", *walk), numbers
    stereo = [value for pair in zip(walk, [-9000 - w for w in walk], strict=True) for value in pair]
    yield "numbers-delta16-stereo", struct.pack("<2400h", *stereo), numbers
    yield "numbers-delta32", struct.pack("<1200i", *[1500 * w for w in walk]), numbers
    yield "numbers-delta64", struct.pack("<1200q", *[123456789 * w for w in walk]), numbers
    yield "numbers-two-sections", struct.pack("<H", 40000) * 140_000, numbers
    yield "groups-pairs", b"".join(word.encode()[:2] for word in rng.choices(words, k=3001)), ["-2"]
    fours = [rng.randbytes(4) for _ in range(40)]
    yield "groups-fours", b"".join(rng.choices(fours, range(1, 41), k=1500)) + b"end", ["-2"]
    mostly_one = b"".join(rng.choices(fours[:3], [500, 1, 1], k=140_000))
    yield "groups-two-sections", mostly_one, ["--model", "groups"]
    yield "repeats-greedy", text + text[:2000], ["-3"]
    yield "repeats-long", rng.randbytes(600) + b"ab" * 100_000 + text + bytes(70_000) + text, ["-9"]
    yield "bytes-flattened", text * 3, ["-1"]
    yield "steps-text", text + rng.randbytes(100) + text[:2000], ["-2"]
    far = rng.randbytes(300) + bytes(65_000)
    yield "steps-lanes", far * 3 + b"abc" * 30_000 + text, ["--model", "steps"]
    yield from samples_written_by_huff(rng, walk)
    yield from fields_written_by_huff(rng, words)


def samples_written_by_huff(
    rng: random.Random, walk: list[int]
) -> Iterator[tuple[str, bytes, list[str]]]:
    quick, thorough = ["--model", "samples", "-2"], ["--model", "samples", "-6"]
    rows = [[(x + y) // 8 + rng.randrange(2) for x in walk[:61]] for y in walk[100:200]]
    pixels = [bytes((light + tint) % 256 for light in row for tint in (9, 90, 50)) for row in rows]
    yield "samples-colour", b"P6 61 100 255\n" + b"".join(pixels), quick
    yield "samples-padded", b"BM" + b"\0".join(pixels)[70:], quick
    tone = [round(2e6 * math.sin(step / 9)) for step in range(1500)]
    stereo = [value + noise for value in tone for noise in (0, rng.randrange(9))]
    yield "samples-sound", b"".join(v.to_bytes(3, "little", signed=True) for v in stereo), quick
    heights = [height / 10 for row in rows for height in row]
    yield "samples-ranks", struct.pack(f">{len(heights)}f", *heights) + b"z", thorough
    table = [
        (rng.randrange(99) * 0.7, rng.choice([math.nan, -0.0, 0.1]), 2013) for _ in range(1200)
    ]
    yield "samples-lists", b"".join(struct.pack("<3d", *row) for row in table), thorough
    bursts = [rng.randint(-300, 300) * (step // 320 % 2) for step in range(9001)]
    yield "samples-classes", struct.pack("<9001i", *accumulate(bursts)), thorough
    slow = list(accumulate(bursts[:4000]))
    pairs = [value % 65536 for pair in zip(accumulate(slow), slow, strict=True) for value in pair]
    yield "samples-two-channels-in-classes", struct.pack(">8000H", *pairs), thorough
    many = [(step // 3 + rng.randrange(3)) * 0.37 for step in range(3000)]
    yield "samples-wide-ranks", struct.pack("<3000d", *many), thorough


def fields_written_by_huff(
    rng: random.Random, words: list[str]
) -> Iterator[tuple[str, bytes, list[str]]]:
    quick, thorough = ["--model", "fields", "-2"], ["--model", "fields", "-6"]
    starts = list(accumulate(rng.randrange(1, 9000) for _ in range(701)))
    rows = [
        [
            str(starts[n]),
            str(starts[n + 1] - 1),
            str(starts[n] + rng.randrange(3)),
            f"{7 * 10**17 + n * 3600 + (n % 50 == 0):020}",
            rng.choice(["NA", f"{rng.gauss(0, 9):.1f}0"]),
            (word := rng.choice(words[:90])),
            str(rng.randrange(10**9) if n % 2 else 1000000),
            word.upper(),
            words[n % 37],
            f'"{" ".join(rng.choices(words, k=2))},"',
        ]
        for n in range(700)
    ]
    table = "".join(",".join(row) + "\r\n" for row in rows).encode()
    yield "fields-table", table, quick
    yield "fields-parents", table, thorough
    lines = [
        f"{row[0]} the {row[5] if n % 9 == 0 else 'door'} was opened "
        f"by the one with card {row[4]}\n"
        for n, row in enumerate(rows)
    ]
    yield "extended-fields-table", table, ["--model", "fields", "-3"]
    points = (f"[{start / 1000},{-start // 7 / 100}]," for start in starts)
    yield "extended-fields-points", "".join(points).encode(), thorough
    notes = (f'<a id="{n}">{" ".join(words[n : n + 2 + n % 3])}</a>\r' for n in range(290))
    yield "extended-fields-xml", "".join(notes).encode(), quick
    yield "fields-log", "".join(lines).encode()[5:-5], quick


def fields(shared: bytes, rows: int, column: bytes) -> bytes:
    """A payload of one shape, with one column."""
    nested = bytes([STORED, len(shared), 0, 0]) + shared
    return bytes([len(shared)]) + nested + bytes([1, rows, 1]) + b"\x20\2\x20\0" + column


def keep(name: str, contents: bytes) -> bool:
    """Writes a file if it is missing, and says whether it was."""
    is_missing = not (HERE / name).exists()
    if is_missing:
        (HERE / name).write_bytes(contents)
    return is_missing


def against_bases_written_by_huff() -> Iterator[tuple[str, bytes, bytes]]:
    rng = random.Random(1952)

    def against(name: str, old: bytes, new: bytes, level: str) -> tuple[str, bytes, bytes]:
        keep(f"{name}.base", old)
        file = huff(new, level, "--base", str(HERE / f"{name}.base"))
        return f"base-{name}+{name}.base", file, new

    # The texts lie far enough apart for two stretches. So this base is kept compressed.
    one, two = (bytes(rng.choices(b"etaoin shrdlu", k=4200)) for _ in range(2))
    old = huff(one.ljust(15 << 14, b"\0") + two.ljust(17 << 14, b"\0"))
    yield against("history", old, two[:4000] + b"put in" + two[4000:] + one + one[:99], "-3")

    weights = [rng.gauss(0, 0.02) for _ in range(12_000)]
    pair = [weights, [weight + rng.gauss(0, 1e-6) for weight in weights]]
    old, new = (struct.pack("<1200f", *values[:1200]) for values in pair)
    yield against("head-and-tail", b"old" + old + b"y", b"new" + new + b"z", "-1")
    old, new = (struct.pack(">1200f", *values[:1200]) for values in pair)
    yield against("big-endian", old, new, "-2")
    pair[1] = [weight + rng.gauss(0, 3e-4) for weight in weights]
    old, new = (b"".join(struct.pack("<f", value)[2:] for value in values) for values in pair)
    yield against("sorted", old, new, "-3")


def stretches(*places: tuple[int, int]) -> bytes:
    """The fields before the way, for starts and lengths in RAMP."""
    old = b"".join(RAMP[start : start + length] for start, length in places)
    listed = varint(len(places)) + b"".join(varint(n) for place in places for n in place) + crc(old)
    return listed + crc(listed)


def against_the_ramp() -> Iterator[tuple[str, bytes, bytes]]:
    keep("ramp.base", RAMP)
    # Out of order, empty and overlapping. The match starts at the first old byte and runs on.
    payload = stretches((100, 3), (256, 0), (97, 4)) + HISTORY + section(b"!", (0, 60, 9))
    data = b"defabcd" * 9 + b"!"
    yield "base-stretches+ramp.base", frame(BASE, payload, data), data
    # Big-endian values of 8 bytes, from two stretches. The later ones have the lower exponents.
    old = struct.unpack(">16Q", RAMP[64:192])
    order = sorted(range(16), key=lambda place: old[place] >> 55 & 255)
    data = struct.pack(">16Q", *[v + (1 if order.index(n) < 4 else -1) for n, v in enumerate(old)])
    parts = [(32, b"\x09\2" + b"\x09\0" * 7), (96, b"\x11\1" + b"\x11\0" * 7)]
    nested = b"".join(bytes([NUMBERS, size, 0, 0, 8, 0, 0, 0]) + planes for size, planes in parts)
    payload = stretches((64, 60), (124, 68)) + DIFFERENCES + b"\x08\3\0" + nested
    yield "base-sorted-big-endian+ramp.base", frame(BASE, payload, data), data
    yield "copies-with-base+ramp.base", copies_with_base(COPIES_WITH_BASE), RAMP[:64] * 2 + b"!"


def copies_with_base(kind: int) -> bytes:
    """A block whose remainder is the start of RAMP and one more byte. A copy repeats that start."""
    history = stretches((0, 64)) + HISTORY + section(b"", (0, 61, 22))[:-1] + b"\1\0"
    parts = cuts_and_copies.part(BASE, history, 64) + cuts_and_copies.part(STORED, b"!", 1)
    payload = cuts_and_copies.preamble(16, 65) + parts + cuts_and_copies.copied((64, 64, 1, -64))
    return frame(kind, payload, RAMP[:64] * 2 + b"!")


def refused_against_the_ramp() -> Iterator[tuple[str, bytes, str]]:
    data, listed = RAMP[:64], stretches((0, 64))
    zeros = bytes([BYTES, 64, 0, 0]) + b"\x19\0"
    same = DIFFERENCES + b"\1\0\0" + zeros
    yield "bad-base-missing", frame(BASE, listed + same, data), "needs its base"
    yield "bad-copies-base-missing", copies_with_base(COPIES_WITH_BASE), "needs its base"
    yield "bad-copies-base-in-kind-20+ramp.base", copies_with_base(20), "of a wrong kind"
    yield "bad-base-other+sorted.base", frame(BASE, listed + same, data), "wrong base"
    for name, payload, cause in [
        ("short", stretches((193, 64)) + same, "wrong base"),
        ("check", b"\1\1" + listed[2:] + same, "stretches fail their check"),
        ("no-stretches", stretches() + same, "stretches are out of range"),
        ("way", listed + b"\2" + same[1:], "unknown way"),
        ("length", stretches((0, 65)) + same, "not as long as their stretches"),
        ("width", listed + DIFFERENCES + b"\3\0\0" + zeros, "shape of differences"),
        ("mode", listed + DIFFERENCES + b"\1\4\0" + zeros, "shape of differences"),
        ("head", listed + DIFFERENCES + b"\1\0\1" + zeros, "shape of differences"),
        ("nested", listed + same[:4] + bytes([BASE]) + zeros[1:], "of a wrong kind"),
        ("sorted", listed + same[:4] + sorting.sorted_part(bytes(64)), "of a wrong kind"),
        ("offset", stretches((9, 6)) + HISTORY + section(b"", (0, 61, 9)), "starts before"),
    ]:
        yield f"bad-base-{name}+ramp.base", frame(BASE, payload, data), cause


class Runs:
    """The parts of a frame that has a block for each size: stored if short, and otherwise runs."""

    def __init__(self, *sizes: int) -> None:
        self.data, self.tag, digest = b"", crc(b"a" * sizes[0]), 0
        self.blocks: list[bytes] = []
        places = []
        for value, size in enumerate(sizes, ord("a")):
            data, offset = bytes([value]) * size, len(self.data)
            kind, payload = STORED, data
            if size > 20:
                logs = [min(17, (left - 1).bit_length()) for left in range(size, 0, -1 << 17)]
                kind, payload = BYTES, b"".join(bytes([log << 2 | 1, value]) for log in logs)
            lengths = [size] + [len(payload)] * (kind != STORED)
            later = later_header(kind, offset, lengths, crc(data), self.tag) + payload
            self.blocks.append(later if offset else block(kind, payload, data))
            places.append((offset >> 16, size, len(self.blocks[-1])))
            self.data += data
            digest = ((digest << 5 | digest >> 27) + zlib.crc32(data)) % 2**32
        cells = [list(cell) for _, cell in groupby(places, lambda place: place[0])]
        self.spans = [(sum(p[1] for p in cell), sum(p[2] for p in cell)) for cell in cells]
        self.digest = digest

    def end(self, has_index: bool) -> bytes:
        end = (
            bytes([0xB5, 12 * has_index])
            + varint(len(self.data))
            + self.digest.to_bytes(4, "little")
        )
        return end + crc(end)

    def index(
        self, spans: list[tuple[int, int]] | None = None, size: int = 0, tag: bytes = b""
    ) -> bytes:
        """The true index, but for what is given."""
        payload = b"".join(varint(n) for span in spans or self.spans for n in span)
        payload += (len(payload) + 3).to_bytes(3, "little")
        lengths = [size, len(payload)]
        return later_header(INDEX, len(self.data), lengths, crc(payload), tag or self.tag) + payload

    def frame(self, *last: bytes) -> bytes:
        return b"".join([START, *self.blocks, *last, self.end(bool(last))])


# Three spans. The first ends with a block that passes over three more values of `offset / C`.
SIZES = 9, 1000, 299_000, 27_670, 1, 5, 70_000


def with_an_index() -> Iterator[tuple[str, bytes, bytes]]:
    data = b"".join(bytes([value]) * 2**20 for value in range(16)) + b"the end"
    yield "index-long", huff(data, "-2"), data
    runs, short = Runs(*SIZES), Runs(3)
    yield "index-spans", runs.frame(runs.index()), runs.data
    frames = [runs.frame(runs.index()), short.frame(), huff(b""), short.frame(short.index())]
    joined = b"".join(frames) + runs.frame() + bytes(9)
    yield "index-joined", joined, runs.data + short.data * 2 + runs.data


def refused_for_an_index() -> Iterator[tuple[str, bytes, str]]:
    runs, fewer = Runs(*SIZES), Runs(*SIZES[:-1])
    index, (one, two, three) = runs.index(), runs.spans
    false, misplaced = "the index does not match", "no end mark follows the index"
    # The sums are right, so only the blocks show these two to be false.
    moved = [(one[0] - 1, one[1]), (two[0] + 1, two[1]), three]
    merged = [one, (two[0] + three[0], two[1] + three[1])]
    # The header passes its check, and the payload is the true one.
    checksum = later_header(INDEX, len(runs.data), [0, index[-3]], bytes(4), runs.tag)
    late = b"".join([START, *fewer.blocks, fewer.index(), runs.blocks[-1], runs.end(True)])
    alone = START + block(INDEX, b"\3\0\0", b"\3\0\0", size=0) + huff(b"")[len(START) :]
    for name, file, cause in [
        ("span", runs.frame(runs.index(moved)), false),
        ("merged", runs.frame(runs.index(merged)), false),
        ("checksum", runs.frame(checksum, index[len(checksum) :]), false),
        ("payload", runs.frame(index[:-4], b"\1", index[-3:]), "the index fails its checksum"),
        ("block-after", late, misplaced),
        ("twice", runs.frame(index, index), misplaced),
        ("size", runs.frame(runs.index(size=1)), "header is out of range"),
        ("tag", runs.frame(runs.index(tag=crc(b"other"))), false),
        ("plain-end", b"".join([START, *runs.blocks, index, runs.end(False)]), "end mark does not"),
        ("missing", b"".join([START, *runs.blocks, runs.end(True)]), "end mark does not"),
        ("no-blocks", alone, "header is out of range"),
    ]:
        yield f"bad-index-{name}", file, cause


def programs() -> Iterator[tuple[str, bytes]]:
    """Calls on each machine, over more than one cell, and records with a counter."""
    rng = random.Random(13)
    x86 = b"".join(
        rng.choice([b"\0\x50\x51\xe8", b"\0\x48\x8d\x3d"])
        + struct.pack("<i", 9000 * rng.randrange(3) - at)
        for at in range(0, 70_000, 8)
    )
    yield "x86", x86
    calls = (0x94 << 24 | (900 * rng.randrange(3) - at) % 2**26 for at in range(0, 17_500, 3))
    yield "arm64", b"".join(struct.pack("<III", call, 0x90000020, 0xAA0003E1) for call in calls)
    counters = accumulate(rng.randrange(1, 3) for _ in range(2000))
    yield "differences", b"".join(struct.pack("<H", n) + b"\0\0a record" for n in counters)


def good() -> Iterator[tuple[str, bytes, bytes]]:
    for name, data, flags in written_by_huff():
        yield name, huff(data, *flags), data
    for name, data in programs():
        yield f"filtered-{name}", huff(data, "-3", "--model", "repeats"), data
    # Release 0.3 put two million fields in each of these blocks. Later ones put fewer.
    dense = b"".join(b"%d\n" % (row * row // 7 % 10) for row in range(1 << 21))
    yield "fields-dense", huff(dense, "-6", "--model", "fields"), dense
    yield "joined-and-padded", huff(b"one ") + huff(b"") + huff(b"two") + bytes(9), b"one two"
    # The format allows these, though this encoder does not write them.
    data = b"a" * 32 + b"b" * 16 + b"cd"
    yield "bytes-short-segments", frame(BYTES, b"\x15a\x11b" + raw(*b"cd"), data), data
    data = b"abc" * 21 + b"xbcxbcx" + b"!"
    sections = section(b"abc", (3, 57, 5)) + section(b"x!", (1, 3, 0))
    yield "repeats-two-sections", frame(REPEATS, sections, data), data
    data = b"a" * 64
    yield "samples-no-records", frame(SAMPLES, b"\2\0\0\xff\0\0\0\x19a\0\0\3", data), data
    letters = bytes(range(65, 97))
    data = letters * 3 + b"!" + letters[:5] + letters[6:8]
    sections = steps([0xA0, 0x20, 0x80, 0xC5], [32, 0, 1], [1], letters + b"!")
    yield "steps-two-sections", frame(STEPS, sections + steps([2], [], [], b""), data), data
    data = b"a23" * 20
    yield "fields-dropped-digits", frame(FIELDS, fields(b"a99", 20, NUMBER + b"\xf6\1"), data), data
    # Two ended middles, of which one is empty, between a start and an end.
    data = b"<" + b"a" * 64 + b"><>"
    shared = bytes([68, BYTES, 68, 0, 0]) + raw(*b"<>") + b"\x19a" + raw(1, 1)
    ended = shared + b"\1\2\1\x20\2\x20\0" + b"\0\6\1\x40"
    yield "extended-fields-ended", frame(EXTENDED_FIELDS, ended, data), data
    # The number is 150, and has two decimals.
    data = b"1.5" * 20
    aligned = fields(b"0.0", 20, b"\1\0\2\1\x0c\0\x20\0\0\x20\xac\2")
    yield "extended-fields-aligned", frame(EXTENDED_FIELDS, aligned, data), data
    yield from against_bases_written_by_huff()
    yield from against_the_ramp()
    yield from with_an_index()
    yield from cuts_and_copies.good()
    yield from sorting.good()


def refused() -> Iterator[tuple[str, bytes, str]]:
    whole, data = huff(b"abracadabra" * 9), b"a" * 64
    yield "bad-magic", b"\x1f\x8b" + whole[2:], "not a huff file: it looks like gzip"
    yield "bad-no-end-mark", whole[:-11], "truncated"
    yield "bad-cut-payload", whole[:30], "truncated"
    yield "bad-header-check", whole[:8] + b"\x01" + whole[9:], "a header fails its check"
    yield "bad-checksum", frame(BYTES, b"\x19b", data), "a block fails its checksum"
    yield "bad-huge-size", START + block(BYTES, b"\x45a", b"", 2**24 - 1), "size is out of range"
    yield "bad-repeated-block", whole[:-11] + whole[5:], "missing, repeated or out of order"
    yield "bad-end-mark", whole[:-11] + huff(b"other")[-11:], "the end mark does not match"
    yield "bad-trailing-bytes", whole + b"\0junk", "trailing bytes"
    pairs = b"\x02\x00\x02" + raw(0, 0) + raw(1, 1)
    single = b"\x01" + bytes(6)
    for name, kind, payload, cause in [
        ("bytes-over-full", BYTES, huffman(1, 1, 2), "over-fill"),
        ("bytes-under-full", BYTES, huffman(1, 2, 3), "under-fill"),
        ("bytes-nesting", BYTES, b"\x1ba\x0fa\x03a\x03a", "nested too deeply"),
        ("bytes-extra", BYTES, b"\x19a\0", "longer than its contents"),
        ("numbers-width", NUMBERS, b"\x03\0\0\0", "shape is out of range"),
        ("numbers-lane", NUMBERS, b"\x02\x04\0\0", "transform is out of range"),
        ("groups-under-full", GROUPS, pairs + raw(1, 1), "under-fill"),
        ("groups-run", GROUPS, pairs + raw(1, 0) + b"\x15\x01\0", "run that does not exist"),
        ("repeats-offset", REPEATS, section(b"a", (1, 60, 4)), "starts before its block"),
        ("repeats-length", REPEATS, section(b"a", (1, 61, 0)), "past the end of its block"),
        ("repeats-literals", REPEATS, section(b"a", (2, 59, 0)), "more literals than there are"),
        ("repeats-bits", REPEATS, section(b"a", (1, 60, 0))[:-1] + b"\x01\0", "raw bits"),
        ("filtered-cell", FILTERED, b"\0\3" + section(b"a", (1, 60, 0)), "a filter is unknown"),
        ("filtered-count", FILTERED, b"\2\0" + section(b"a", (1, 60, 0)), "that there is not"),
        ("steps-offset", STEPS, steps([0xE0], [32], [1], b"a" * 32), "before its block"),
        ("steps-length", STEPS, steps([0xA1], [31], [], b"a" * 31), "a step is too long"),
        ("steps-count", STEPS, steps([0x9F], [33], [], b"a" * 33), "a step is too long"),
        ("steps-end", STEPS, steps([0xA0, 1], [32], [], b"a" * 32), "past the end of its block"),
        ("steps-empty", STEPS, steps([0, 0x80], [1], [], b"a"), "fewer bytes than it has steps"),
        ("samples-value", SAMPLES, b"\x05" + bytes(6), "shape is out of range"),
        ("samples-row", SAMPLES, b"\x01\0\0\0\0\x1f\0", "shape is out of range"),
        ("samples-above", SAMPLES, single + b"\0\0\x08\x19a", "prediction is out of range"),
        ("samples-mixed", SAMPLES, single + b"\0\0\x10\x19a", "prediction is out of range"),
        ("samples-class", SAMPLES, single + b"\0\0\x20\x09\x20\x19a", "class of samples"),
        ("samples-rank", SAMPLES, single + b"\1\1\0\0\0a\0\0\x19\1", "not in its list"),
        ("fields-long", FIELDS, fields(b"a99", 22, NUMBER + b"\0"), "longer than their block"),
        ("fields-negative", FIELDS, fields(b"a99", 9, NUMBER + b"\1"), "number is out of range"),
        ("fields-rows", FIELDS, fields(b"a", 65, b"\0\2\0\x20\0"), "count is out of range"),
        ("fields-shared", FIELDS, fields(b"ab", 64, b"\0\2\0\x20\0"), "text is left over"),
        ("fields-nested", FIELDS, b"\1\x09\1\0\0", "of a wrong kind"),
        ("extended-few", EXTENDED_FIELDS, fields(b"a\1b", 2, b"\0\2\0\1"), "ended text"),
        ("extended-many", EXTENDED_FIELDS, fields(b"\1\1\1", 2, b"\0\2\0\1"), "ended text"),
        ("extended-last", EXTENDED_FIELDS, fields(b"\1\1a", 2, b"\0\2\0\1"), "ended text"),
        ("fields-parent", FIELDS, fields(b"a", 64, b"\2\2\0\2\0\x20\0\4"), "no such parent"),
    ]:
        yield f"bad-{name}", frame(kind, payload, data), cause
    yield from refused_against_the_ramp()
    yield from refused_for_an_index()
    yield from cuts_and_copies.refused()
    yield from sorting.refused()
    yield "unsupported-version", whole[:4] + b"\x02" + whole[5:], "newer version"
    yield "unsupported-kind", frame(6, b"\x19a", data), "newer version"


def main() -> None:
    files = [
        (f"good-{name}", file, f"{len(data)} {zlib.crc32(data):08x}") for name, file, data in good()
    ]
    manifest = HERE / "MANIFEST"
    for names, file, expected in [*files, *refused()]:
        name, plus, base = names.partition("+")
        if keep(f"{name}.huf", file):
            with manifest.open("a") as lines:
                print(f"{name}.huf{plus}{base} {expected}", file=lines)


if __name__ == "__main__":
    main()
