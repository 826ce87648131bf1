import os

from meternet.studies.workers import work


def test_jobs_run_in_other_processes_and_each_result_comes_back():
    results = {}
    work(dict.fromkeys("abc", os.getpid), 2, results.__setitem__)
    assert results.keys() == set("abc")
    assert os.getpid() not in results.values()
