"""Writes a corpus and a dictionary for each fuzzer under the folder given, from what the tests and docs hold."""

import gzip
import json
import re
import struct
import sys
from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "tests/fixtures"
ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "\n": ""}


def literals(*patterns: str) -> list[str]:
    """The string literals of the Rust files that match."""
    paths = [path for pattern in patterns for path in ROOT.glob(pattern)]
    found = [text for path in paths for text in re.findall(r'"((?:[^"\\]|\\.)*)"', path.read_text(), re.DOTALL)]
    return [re.sub(r"\\(.)", lambda escape: ESCAPES.get(escape[1], escape[1]), text) for text in found]


def npy(descr: str, shape: str, order: bool = False) -> bytes:
    header = f"{{'descr': {descr}, 'fortran_order': {order}, 'shape': {shape}, }}\n".encode()
    return b"\x93NUMPY\x01\x00" + struct.pack("<H", len(header)) + header + struct.pack("<6d", *range(6))


def strict(text: str) -> bytes:
    """Python's JSON with the strings that the import takes its words for, so that it mutates as JSON."""

    def inner(value: object) -> object:
        if isinstance(value, dict):
            return {key: inner(item) for key, item in value.items()}
        if isinstance(value, list):
            return [inner(item) for item in value]
        return strict(value).decode() if isinstance(value, str) and value.startswith("{") else value

    return json.dumps(inner(json.loads(text, parse_constant=lambda word: str(float(word))))).encode()


def write(name: str, seeds: Iterable[bytes], words: Iterable[str]) -> None:
    folder = Path(sys.argv[1], name)
    (folder / "corpus").mkdir(parents=True, exist_ok=True)
    for k, seed in enumerate(sorted(set(seeds))):
        (folder / "corpus" / str(k)).write_bytes(seed)
    entries = sorted({word.encode() for word in words if 0 < len(word) <= 20})
    (folder / "words").write_text("".join('"' + "".join(f"\\x{b:02x}" for b in word) + '"\n' for word in entries))


def main() -> None:
    extremes = ["1e308", "1e-320", "4294967296", "18446744073709551615", "nan", "inf", "-0"]
    language = literals("crates/fitloom-expr/src/[fsg]*/*.rs", "crates/fitloom-model/src/[cmp]*/**/*.rs") + extremes
    formulas = literals("crates/fitloom-expr/src/tests/*.rs", "tests/tests/**/*.rs")
    formulas += re.findall(r"`([^`\n]+)`", "".join(path.read_text() for path in ROOT.glob("docs/*.md")))
    write("formula", (text.encode() for text in formulas if len(text) < 400), language)

    texts = [text for text in literals("crates/fitloom-table/tests/*.rs") if "\n" in text]
    texts += [path.read_text()[:300] for path in ROOT.glob("examples/data/*.csv")]
    tables = [text.encode() for text in texts] + [text.encode("utf-16") for text in texts[::10]]
    tables += [npy("'<f8'", "(3, 2)"), npy("'>i2'", "(6, 4)", True), npy("'<c16'", "(3,)")]
    tables += [npy("[('x', '<f8'), ('y', '<u4'), ('z', '|S4')]", "(3,)")]
    write("table", tables, literals("crates/fitloom-table/src/*.rs", "crates/fitloom-table/tests/cells.rs") + extremes)

    spectra = literals("crates/fitloom-table/tests/spectra.rs")
    words = literals("crates/fitloom-table/src/spectrum/*.rs") + spectra + extremes
    # The tests hold each format's header apart from the data that they put below it.
    for name, start in {"jcamp": "##TITLE", "emsa": "#FORMAT", "spe": "$SPEC_ID"}.items():
        heads = [text for text in spectra if text.startswith(start)]
        if name == "emsa":
            heads = [f"{head}#DATATYPE : {kind}\n#SPECTRUM :\n" for head in heads for kind in ("Y", "XY")]
        write(name, ((head + text).encode() for head in heads for text in ["", *spectra] if len(text) < 80), words)
    write("gzip", (gzip.compress(table, level, mtime=0) for table in tables for level in (0, 9)), extremes)

    write("saved", (path.read_bytes() for path in FIXTURES.glob("v1/*.json")), language)

    cases = [json.loads(line) for line in (FIXTURES / "lmfit/built_in.jsonl").read_text().splitlines()]
    files = [case[key] for case in cases for key in ("model", "params")]
    files += [path.read_text() for path in FIXTURES.glob("lmfit/*.*.*")]
    write("lmfit", [*map(strict, files), *map(str.encode, files[-5:])], literals("crates/*/src/lmfit/*.rs") + language)


if __name__ == "__main__":
    main()
