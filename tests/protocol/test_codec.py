import numpy as np
import pytest

from protocol.codec import Refused, columns, decode, decode_at, display, encode, handing_over
from protocol.messages import Move, Ready
from protocol.topics import Address

MOVE = Move(meter="ann", game="g", turn=1, battery_kwh=[1, -2.5], share_kwh=[0.1, 0])


def test_only_the_very_bytes_that_were_written_while_handing_over_skip_the_parser():
    with handing_over():
        payload = encode(MOVE)
    assert decode(Move, payload) is MOVE
    for parsed in (bytes(payload), encode(MOVE)):
        assert parsed == payload
        assert decode(Move, parsed) == MOVE
        assert decode(Move, parsed) is not MOVE
    assert decode(Ready, payload) == Ready(meter="ann", game="g")


def test_a_message_that_is_handed_over_is_still_held_to_its_size_and_its_topic():
    with handing_over():
        payload = encode(MOVE)
    with pytest.raises(Refused, match="oversized"):
        decode(Move, payload, limit=10)
    with pytest.raises(Refused, match="wrong_id"):
        decode_at(Address("community", "from", "bob", "move"), payload)


def test_columns_are_a_new_array_that_may_be_changed():
    table = columns(MOVE, 2, "share_kwh", "battery_kwh")
    table[0, 1] = 7
    assert (table.tolist(), MOVE.share_kwh) == ([[0.1, 7], [1, -2.5]], [0.1, 0])
    assert columns(MOVE.model_copy(update={"share_kwh": []}), 0, "share_kwh").shape == (1, 0)


def test_values_for_display_are_rounded_as_numpy_does_and_have_no_negative_zero():
    values = np.random.default_rng(0).normal(size=1000) * np.logspace(-9, 20, 1000)
    assert display(values) == values.round(6).tolist()
    assert repr(display(np.array([-1e-9]))) == "[0.0]"
