"""Making each item in a second thread changes nothing that the user of the items sees."""

import threading

import pytest

from testyield.pipeline import ahead


@pytest.mark.parametrize("items", [[], [None], [0, [], "", 3]])
def test_the_items_come_in_order_even_if_they_are_empty(items):
    assert list(ahead(items)) == items


def test_an_error_comes_after_the_items_before_it():
    def failing():
        yield 1
        raise ValueError("the second")

    items = ahead(failing())
    assert next(items) == 1
    with pytest.raises(ValueError, match="the second"):
        next(items)


def test_only_one_item_is_made_in_advance_and_no_thread_outlives_the_use():
    threads, source = threading.active_count(), iter(range(10))
    items = ahead(source)
    assert next(items) == 0
    items.close()
    assert (next(source), threading.active_count()) == (2, threads)
