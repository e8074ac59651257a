"""Jobs on threads give their items in order, and do not hold each other up."""

import threading

from tcqdb.engine.runtime.threads import in_order, off_thread


def test_a_job_with_nothing_to_give_yet_never_waits_for_an_earlier_one():
    second_is_done = threading.Event()

    def work(job):
        if job == "first":
            yield second_is_done.wait(timeout=60)
        else:
            yield from [None] * 100
            second_is_done.set()
            yield job

    assert list(in_order(work, ["first", "second"], threads=2)) == [True, "second"]


def test_work_off_the_thread_may_give_none():
    assert off_thread(lambda: None) is None
