"""The golden files with sorted blocks (kind 18), sorted fields (19) and extended copies (20)."""

import random
import struct
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from cuts_and_copies import LETTERS, Copy, Frame, copied, padded, part, preamble, run
from forge import BASE, COPIES, FIELDS, FILTERED, START, STORED, frame, huff, raw, section, varint

EXTENDED_FIELDS, SORTED, SORTED_FIELDS, EXTENDED_COPIES = range(17, 21)
# These are the least number of each class, and then the first that no class has.
RANKS = [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 256]
LENGTHS = [1, 2, 3, 4, 5, 7, 9, 13, 17, 33, 65, 129, 257, 1281, 1281 + 2**22]
RANK_WEIGHTS = [0, 180, 290, 360, 420, 470, 510, 560, 610, 680, 740, 790, 860, 950] + [1023] * 4
LENGTH_WEIGHTS = [0, 330, 480, 570, 660, 750, 830, 900, 1000] + [1023] * 5
SPELL = b"abracadabra" * 19
MARK = b"#"
# The ninth byte enters position 8 in the table, and the mark finds it there again.
TWICE = b"abcdefgh" * 2 + MARK
CHAINS, MISMATCH = "chains are out of range", "runs do not match its counts"
# A run is its rank and its length.
Run = tuple[int, int]


def stream(data: bytes) -> bytes:
    return run(data) if len(set(data)) == 1 else raw(*data)


def tokens_and_bits(runs: Sequence[Run]) -> tuple[bytes, bytes]:
    tokens, bits, count = bytearray(), 0, 0
    for pair in runs:
        token = 0
        for number, least in zip(pair, [RANKS, LENGTHS], strict=True):
            group = bisect_right(least, number) - 1
            token = 14 * token + group
            bits |= number - least[group] << count
            count += (least[group + 1] - least[group]).bit_length() - 1
        tokens.append(token)
    return bytes(tokens), bits.to_bytes((count + 7) // 8, "little")


@dataclass(frozen=True)
class Sorted:
    """The fields of a payload of kind 18. `head` is all that comes before L."""

    log: int
    starts: list[int]
    values: bytes
    counts: list[int]
    streams: list[bytes]
    bits: bytes
    head: bytes = b"\0"
    contexts: bytes = bytes(128)

    def payload(self) -> bytes:
        return b"".join(
            [
                self.head,
                bytes([self.log]),
                *[start.to_bytes(3, "little") for start in self.starts],
                bytes([len(self.values) - 1]) + self.values,
                *[varint(count - 1) for count in self.counts],
                varint(len(self.streams)) + stream(self.contexts),
                *[varint(len(tokens)) for tokens in self.streams],
                *map(stream, self.streams),
                varint(len(self.bits)) + self.bits,
            ]
        )


def sort(text: bytes, log: int = 22, contexts: bytes = bytes(128)) -> Sorted:
    """The true fields for a text, with `contexts` as the map."""
    order = sorted(range(len(text)), key=lambda start: text[start:])
    rows = text[-1:] + bytes(text[start - 1] for start in order if start)
    groups = [(value, len(list(same))) for value, same in groupby(rows)]
    heads = bytes(value for value, _ in groups)
    # A value goes back behind all those that have a run before its next.
    runs = [
        (max(1, len(set(heads[index + 1 :].partition(bytes([value]))[0]))), length)
        for index, (value, length) in enumerate(groups)
    ]
    values = bytes(dict.fromkeys(heads))
    starts = [order.index(start) for start in range(0, len(text), 1 << log)]
    tokens, bits = tokens_and_bits(runs)
    streams, means = [b""] * (max(contexts) + 1), [(0, 0)] * 256
    for value, token in zip(heads, tokens, strict=True):
        rank, length = means[value]
        streams[contexts[16 * (length // 128) + rank // 64]] += bytes([token])
        means[value] = (
            (13 * rank + 3 * RANK_WEIGHTS[token // 14]) // 16,
            (13 * length + 3 * LENGTH_WEIGHTS[token % 14]) // 16,
        )
    counts = [text.count(value) for value in values]
    return Sorted(log, starts, values, counts, streams, bits, contexts=contexts)


def with_runs(true: Sorted, *runs: Run) -> Sorted:
    tokens, bits = tokens_and_bits(runs)
    return replace(true, streams=[tokens], bits=bits)


def with_repeats(text: bytes, repeats: bytes, start: bytes = b"\2") -> Sorted:
    """`start` is the flags and any filters."""
    head = start + varint(len(text)) + MARK + varint(len(repeats)) + stream(repeats)
    return replace(sort(text), head=head)


def sorted_part(data: bytes) -> bytes:
    return part(SORTED, sort(data).payload(), len(data))


def one_field(shared: bytes, size: int) -> bytes:
    """A payload of fields whose only field is the nested part `shared`, of `size` bytes."""
    return varint(size) + shared + b"\1\1\1\x20\2\x20\0" + b"\0\0\0\x20" + varint(2 * size)


def extended(
    frame: Frame, data: bytes, own: bytes, distances: Sequence[int], *copies: Copy
) -> Frame:
    """Adds a block of kind 20 that has `own` as its remainder, which is sorted if it is long."""
    nested = sorted_part(own) if len(own) > 99 else part(STORED, own, len(own)) if own else b""
    payload = preamble(frame.log, len(own), distances) + nested + copied(*copies)
    return frame.block(EXTENDED_COPIES, payload, data)


def with_remainder(kind: int, nested: bytes, data: bytes) -> Frame:
    return Frame().block(kind, preamble(16, len(data)) + nested + copied(), data)


def long_payload(length: int) -> Frame:
    plain = padded(length)
    return Frame().block(EXTENDED_COPIES, plain.file[-length:], plain.data)


def written_by_huff() -> Iterator[tuple[str, int, bytes, list[str]]]:
    """Each file comes with the kind that its first block must have."""
    rng = random.Random(18)
    words = [bytes(rng.choices(b"etaoinshrdlu", range(12, 0, -1), k=2 + n % 7)) for n in range(90)]

    def prose(count: int) -> bytes:
        return b" ".join(rng.choices(words, [1 / (n + 1) for n in range(90)], k=count))

    text, model = prose(3000), ["--model", "sorted"]
    yield "sorted-text", SORTED, text, model
    yield "sorted-repeats", SORTED, text[:4000] + b"ab" * 3000 + text[:5000], model
    code = b""
    while len(code) < 12_000:
        code += b"\x48\x89\xc7\x31\xf6\xba\1\0\0\0"[: rng.randrange(3, 11)]
        code += rng.choice([b"\xe8", b"\xe8", b"\x48\x8d\x3d"])
        code += struct.pack("<i", 4000 * rng.randrange(9) - len(code))
    yield "sorted-x86", SORTED, code, model
    rows = (b"%d,%s,%d,ok\n" % (7 * n, prose(20), 1_700_000_000 + 60 * n) for n in range(400))
    yield "sorted-fields-table", SORTED_FIELDS, b"".join(rows), ["-7", "--model", "fields"]
    far = text + bytes(99_999) + text[999:]
    yield "extended-copies-sorted", EXTENDED_COPIES, far, ["--long", *model]


def sorted_put_together() -> Iterator[tuple[str, Sorted, bytes]]:
    yield "short-chains", sort(SPELL, 6), SPELL
    data = (SPELL * 40)[: 128 * 64]
    yield "128-chains", sort(data, 6), data
    # The list has only one value, so the zeros after it move up.
    yield "one-value", sort(b"a" * 64), b"a" * 64
    # This has a run of every class of length, and a rank of every class.
    data = b"".join(bytes([value]) * length for value, length in enumerate(LENGTHS[:-1]))
    data += b"\xfe" * 1500 + b"".join(bytes([n, 255, n]) for n in range(256))
    rng = random.Random(18)
    data += b"".join(rng.randbytes(1) + b"\xfd" for _ in range(300)) + bytes(range(60)) * 2
    data += b"".join(bytes([rng.randrange(20), 0xFC]) for _ in range(99))
    # Neighbouring contexts have different streams, so a wrong mean takes a wrong token.
    yield "far-ranks-and-long-runs", sort(data, 10, bytes(n % 31 for n in range(128))), data
    # All contexts name the last stream, and the others are empty.
    yield "32-streams", sort(SPELL, contexts=b"\x1f" * 128), SPELL
    # The first repeat overlaps itself, and the second mark stands for itself.
    data = b"abcdefgh" * 40 + b"!#?"
    yield "overlap-and-mark", with_repeats(TWICE + b"!#?", varint(304 - 127) + b"\0"), data
    # The filter comes last, so the repeat copies calls whose operands are all the same.
    call = b"\x90\x90\x90\xe8"
    data = b"".join(call + struct.pack("<i", 999 - at) for at in range(4, 320, 8))
    text = (call + struct.pack("<i", 999)) * 2 + MARK
    yield "filter-and-repeats", with_repeats(text, varint(304 - 127), b"\3\0\1"), data


def put_together() -> Iterator[tuple[str, Frame]]:
    for name, fields, data in sorted_put_together():
        yield f"sorted-{name}", Frame().block(SORTED, fields.payload(), data)

    # The shared text, the tokens of the lengths and the middles are all sorted parts.
    data = b"".join(b"<" + bytes([letter]) + b">" for letter in SPELL)
    lengths = b"\x10\2\0" + sorted_part(bytes(len(SPELL))) + b"\0"
    shape = b"\1" + varint(len(SPELL)) + b"\1\x20\2\x20\0"
    payload = b"\2" + sorted_part(b"<>") + shape + b"\0\5\1" + lengths + sorted_part(SPELL)
    yield "sorted-fields-parts", Frame().block(SORTED_FIELDS, payload, data)

    nested = part(SORTED_FIELDS, one_field(sorted_part(SPELL), len(SPELL)), len(SPELL))
    yield "extended-copies-fields", with_remainder(EXTENDED_COPIES, nested, SPELL)
    # The second copy runs on into itself. The last takes what copies gave, with the shift that the
    # data had before the remainder's was changed.
    copies = [(4, 2, 1, -4), (1, 9, 1, 1), (0, 2, 0, 8), (0, 4, 1, 0)]
    data = b"abcd" + b"ab" + b"e" + b"abe" * 3 + b"yz" + b"eyze" + LETTERS[5:]
    yield "extended-copies-own-data", extended(Frame(), data, LETTERS, [], *copies)
    # With one source, the block's own data has the number 2.
    copies = [(0, 3, 1, 0), (1, 8, 2, -4)]
    earlier = Frame().remainders(9)
    yield "extended-copies-from-kind-14", extended(earlier, b"aaa!" * 3, b"!", [9], *copies)
    earlier = extended(Frame(), SPELL + b"aaa", SPELL, [], (len(SPELL), 3, 1, -1))
    yield "extended-copies-as-source", earlier.copies(b"cadabra!", b"!", [0], (0, 7, 1, 4))
    yield "extended-copies-long-payload", long_payload(256 + 1024)


def good() -> Iterator[tuple[str, bytes, bytes]]:
    for name, kind, data, flags in written_by_huff():
        file = huff(data, *flags)
        assert file[len(START) + 1] == kind, name
        yield name, file, data
    for name, made in put_together():
        yield name, made.whole(), made.data


def refused_sorted() -> Iterator[tuple[str, Sorted, bytes, str]]:
    true, chains = sort(SPELL), sort(SPELL, 6)
    (tokens,), (first, second, *rest) = true.streams, true.counts
    for name, fields, cause in [
        ("flags", replace(true, head=b"\4"), "unknown flags"),
        ("filter", replace(true, head=b"\1\0\3"), "a filter is unknown"),
        ("filter-padding", replace(true, head=b"\1\0\4"), "raw bits do not match"),
        ("filter-sections", replace(true, head=b"\1\1\0"), "that there is not"),
        ("chain-short", sort(SPELL, 5), CHAINS),
        ("chain-long", sort(SPELL, 23), CHAINS),
        ("start-first", replace(true, starts=[len(SPELL)]), CHAINS),
        ("start-later", replace(chains, starts=[*chains.starts[:-1], len(SPELL)]), CHAINS),
        ("start-false", replace(chains, starts=[*chains.starts[:-1], 0]), "fails its checksum"),
        (
            "value-twice",
            replace(
                true, values=true.values + true.values[:1], counts=[first - 1, second, *rest, 1]
            ),
            "a value twice",
        ),
        ("counts-low", replace(true, counts=[first - 1, second, *rest]), MISMATCH),
        ("counts-high", replace(true, counts=[first + 1, second, *rest]), MISMATCH),
        ("counts-moved", replace(true, counts=[first - 1, second + 1, *rest]), MISMATCH),
        ("no-streams", replace(true, streams=[]), "stream does not exist"),
        ("33-streams", replace(true, streams=[tokens] + [b""] * 32), "count is out of range"),
        # No run has the last context.
        ("map", replace(true, contexts=bytes(127) + b"\1"), "stream does not exist"),
        ("tokens-many", replace(true, streams=[bytes(len(SPELL)), b"\0"]), "more runs than bytes"),
        ("tokens-elsewhere", replace(true, streams=[tokens[:-1], tokens[-1:]]), MISMATCH),
        ("token", replace(true, streams=[tokens[:-1] + b"\xfc"]), MISMATCH),
        ("bits-few", replace(true, bits=true.bits[:-1]), MISMATCH),
        ("bits-left-over", replace(true, bits=true.bits + b"\0"), "raw bits do not match"),
    ]:
        yield name, fields, SPELL, cause

    data = (SPELL * 40)[: 128 * 64 + 1]
    yield "129-chains", sort(data, 6), data, CHAINS
    data = b"a" * 64
    same = sort(data)
    for name, fields, cause in [
        # The only run has 5 extra bits.
        ("bits-padding", replace(same, bits=bytes([same.bits[0] | 0x80])), "raw bits do not match"),
        ("runs-short", with_runs(same, (1, 63)), MISMATCH),
        ("runs-long", with_runs(same, (1, 65)), MISMATCH),
        ("runs-longest", with_runs(same, (1, LENGTHS[-1] - 1)), MISMATCH),
        # The second run is of a zero from the end of the list.
        ("runs-unlisted", with_runs(same, (1, 63), (1, 1)), MISMATCH),
        ("text-empty", replace(same, head=b"\2\0#\0", starts=[]), CHAINS),
        ("text-long", with_repeats(data + b"a", b""), "count is out of range"),
        ("repeats-long", with_repeats(data, bytes(65)), "count is out of range"),
    ]:
        yield name, fields, data, cause

    data, length = b"abcdefgh" * 18 + b"a", b"\2"
    for name, fields, cause in [
        ("repeats-left-over", with_repeats(TWICE, length + b"\0"), "do not fill"),
        ("repeats-missing", with_repeats(TWICE, b""), "end early"),
        ("repeats-varint", with_repeats(TWICE, b"\x82\0"), "shortest form"),
        ("repeats-too-few-bytes", with_repeats(TWICE, b"\1"), "do not fill"),
        ("repeats-too-many-bytes", with_repeats(TWICE, b"\3"), "past the end"),
        ("repeats-literal-after-end", with_repeats(TWICE + b"b", length), "past the end"),
        # A decoder that copied from position 0 would give the right data for this one.
        ("repeats-no-source", with_repeats(b"abcdefgh#", b"\x0a"), "has no source"),
    ]:
        yield name, fields, data, cause
    yield "repeats-early", with_repeats(b"a#", b"\1"), b"a" * 129, "has no source"


def refused_parts() -> Iterator[tuple[str, bytes]]:
    """Each of these has a valid part where its kind is not allowed."""
    size, plain = len(SPELL), sorted_part(SPELL)
    fields = one_field(plain, size)
    yield "sorted-in-fields", frame(FIELDS, fields, SPELL)
    yield "sorted-in-extended-fields", frame(EXTENDED_FIELDS, fields, SPELL)
    yield "sorted-in-copies", with_remainder(COPIES, plain, SPELL).whole()
    nested = part(SORTED_FIELDS, fields, size)
    yield "sorted-fields-in-copies", with_remainder(COPIES, nested, SPELL).whole()
    yield "sorted-fields-in-itself", frame(SORTED_FIELDS, one_field(nested, size), SPELL)
    filtered = one_field(part(FILTERED, b"\0\0" + section(b"a", (1, 60, 0)), 64), 64)
    yield "sorted-fields-part-filtered", frame(SORTED_FIELDS, filtered, b"a" * 64)
    copies = preamble(16, size) + part(STORED, SPELL, size) + copied()
    for name, nested in [
        ("sorted-in-kind-17", part(EXTENDED_FIELDS, fields, size)),
        ("part-base", part(BASE, SPELL, size)),
        ("part-copies", part(COPIES, copies, size)),
        ("in-itself", part(EXTENDED_COPIES, copies, size)),
    ]:
        yield f"extended-copies-{name}", with_remainder(EXTENDED_COPIES, nested, SPELL).whole()


def refused_copies() -> Iterator[tuple[str, Frame, str]]:
    for name, copy, cause in [
        ("source-number", (26, 2, 2, -26), "count is out of range"),
        ("before-data", (26, 2, 1, -27), "outside its source"),
        ("not-given", (26, 2, 1, 0), "outside its source"),
        ("nothing-given", (0, 2, 1, 0), "outside its source"),
        ("too-many-bytes", (26, 3, 1, -26), "copies run past their block"),
        ("too-few-bytes", (26, 1, 1, -26), "not of its size"),
        # Only a copy of the data may run on into itself.
        ("after-remainder", (26, 2, 0, -1), "outside its source"),
    ]:
        yield name, extended(Frame(), LETTERS + b"ab", LETTERS, [], copy), cause

    changed = Frame(16).remainders(9)
    changed.log = 17
    # The source has 28 bytes of data, but only 26 of them are its remainder.
    source = extended(Frame(), LETTERS + b"ab", LETTERS, [], (26, 2, 1, -26))
    for name, made, cause in [
        ("long-payload", long_payload(256 + 1025), "larger than its data"),
        ("window-changed", extended(changed, b"!", b"!", []), "different windows"),
        (
            "drops-kind-14",
            extended(Frame(10).remainders(9), b"!", b"!", []).recall(0),
            "one that is missing",
        ),
        (
            "dropped-by-kind-14",
            extended(Frame(10), b"!", b"!", []).remainders(9).recall(0),
            "one that is missing",
        ),
        ("of-a-copy", extended(source, b"ab", b"", [28], (0, 2, 1, 26)), "outside its source"),
    ]:
        yield name, made, cause


def refused() -> Iterator[tuple[str, bytes, str]]:
    for name, fields, data, cause in refused_sorted():
        yield f"bad-sorted-{name}", frame(SORTED, fields.payload(), data), cause
    extra = frame(SORTED, sort(SPELL).payload() + b"\0", SPELL)
    yield "bad-sorted-extra", extra, "longer than its contents"
    for name, file in refused_parts():
        yield f"bad-{name}", file, "of a wrong kind"
    for name, made, cause in refused_copies():
        yield f"bad-extended-copies-{name}", made.whole(), cause
