import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunkeep_fw.storage import records

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)
LIMITS = {"B": (0, 255), "b": (-128, 127), "H": (0, 2**16 - 1), "I": (0, 2**32 - 1)}
LIMITS["i"] = (-(2**31), 2**31 - 1)
kinds = st.sampled_from(sorted(records.FIELDS))


@st.composite
def storable(draw, kinds=kinds):
    kind = draw(kinds)
    record = {"run": draw(st.integers(0, 2**24 - 1))}
    for name, code, unit in records.FIELDS[kind]:
        record[name] = draw(st.integers(*LIMITS[code])) * unit
    return kind, record


@seeded
@given(storable())
def test_a_record_comes_back_as_it_went_in(case):
    kind, record = case
    assert records.decode(kind, records.encode(kind, record)) == record


@seeded
@given(kinds, st.integers(-(2**40), 2**40))
def test_any_value_is_stored_as_the_nearest_that_fits(kind, value):
    record = {name: value for name, _, _ in records.FIELDS[kind]} | {"run": 1}
    stored = records.decode(kind, records.encode(kind, record))
    for name, code, unit in records.FIELDS[kind]:
        low, high = (limit * unit for limit in LIMITS[code])
        assert abs(stored[name] - min(max(value, low), high)) <= unit / 2


@seeded
@given(storable(), st.data())
def test_flipped_bits_and_torn_records_are_noticed(case, data):
    kind, record = case
    raw = records.encode(kind, record, "text")
    bits = data.draw(st.sets(st.integers(0, len(raw) * 8 - 1), min_size=1, max_size=4))
    flipped = (int.from_bytes(raw) ^ sum(1 << bit for bit in bits)).to_bytes(len(raw))
    cut = data.draw(st.integers(0, len(raw) - 4))
    for bad in (flipped, raw[:cut], raw[:cut].ljust(len(raw), b"\xff"), raw + b"\0"):
        with pytest.raises(ValueError, match="damaged"):
            records.decode(kind, bad)


@seeded
@given(storable(st.just("event")), st.text(st.characters(codec="utf-8", min_codepoint=1)))
def test_an_event_keeps_as_much_of_its_text_as_fits(case, text):
    kept = records.event_text(records.encode(*case, text))
    assert text.startswith(kept)
    assert kept == text or len(text[: len(kept) + 1].encode()) > records.TEXT_BYTES


def test_a_newer_record_is_refused(monkeypatch):
    monkeypatch.setattr(records, "VERSION", 2)
    raw = records.encode("clock", {"run": 1, "seq": 0, "uptime_s": 0, "unix_s": 0})
    monkeypatch.undo()
    with pytest.raises(ValueError, match="version 2"):
        records.decode("clock", raw)


def test_the_layout_of_version_1_stays():
    assert records.SIZES == {"interval": 47, "day": 61, "event": 64, "clock": 20}
    raw = records.encode("clock", {"run": 3, "seq": 2, "uptime_s": 256, "unix_s": 0x6A000000})
    assert raw[:-4].hex(" ", 4) == "01030000 02000000 00010000 0000006a"
