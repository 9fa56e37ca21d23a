"""Making each item in a second thread changes nothing that the user of the items sees."""

import threading

import pytest

from testyield.pipeline import ahead


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("items", [[], [None], [0, [], "", 3]])
def test_the_items_come_in_order_even_if_they_are_empty(items, count):
    assert list(ahead(items, count)) == items


@pytest.mark.parametrize("count", [1, 3])
def test_an_error_comes_after_the_items_before_it(count):
    def failing():
        yield 1
        raise ValueError("the second")

    items = ahead(failing(), count)
    assert next(items) == 1
    with pytest.raises(ValueError, match="the second"):
        next(items)


@pytest.mark.parametrize("count", [1, 4])
def test_only_so_many_items_are_made_in_advance_and_no_thread_outlives_the_use(count):
    threads, source = threading.active_count(), iter(range(10))
    items = ahead(source, count)
    assert next(items) == 0
    items.close()
    assert (next(source), threading.active_count()) == (1 + count, threads)
