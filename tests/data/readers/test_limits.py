"""A small file that would cost much to read is refused by the name of a limit, before it does."""

import gzip
import json
import subprocess
import sys
from pathlib import Path

import limits
import pytest

from cyclescope.data import DataError, ReadOptions
from cyclescope.data.readers import folders, tables, vintages

CASES = limits.TABLES | limits.VINTAGES
UNDER_A_CAP = """
import json, resource, sys
import psutil
sys.path.insert(0, sys.argv[1])
import limits
memory = psutil.Process().memory_info().vms + 2**30
resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
resource.setrlimit(resource.RLIMIT_CPU, (90, 90))
print(json.dumps({case: limits.refusal(case)[0] for case in limits.TABLES | limits.VINTAGES}))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
@pytest.mark.slow
def test_each_costly_file_is_refused_under_a_cap_on_memory_and_processor_time():
    command = [sys.executable, "-P", "-c", UNDER_A_CAP, str(Path(limits.__file__).parent)]
    messages = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    for case, (_, limit) in CASES.items():
        assert f"limit of {limit}" in messages[case] or f"limit is {limit}" in messages[case], case


def never(*_):
    pytest.fail("The limit was checked after the work that it guards.")


@pytest.mark.parametrize("case", [case for case in CASES if "gzip" in case or "uploads" in case])
def test_no_file_is_parsed_until_all_are_measured(case, monkeypatch):
    monkeypatch.setattr(tables, "open_sheets", never)
    monkeypatch.setattr(vintages, "open_sheets", never)
    assert f"limit of {CASES[case][1]}" in limits.refusal(case)[0]


def test_the_series_of_a_long_table_are_counted_before_its_dates_are_read(monkeypatch):
    monkeypatch.setattr(tables, "collect", never)
    assert "more series than the limit of 2,000" in limits.refusal("long, 3,000 series")[0]


def test_a_gzip_that_understates_its_size_is_measured_all_the_same(tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "MAX_VINTAGE_ARCHIVE_BYTES", 3 * 2**20)
    monkeypatch.setattr(vintages, "open_sheets", never)
    for month in limits.months(4, 2020):
        (tmp_path / f"{month}.csv.gz").write_bytes(limits.packed(1) + gzip.compress(b""))
    with pytest.raises(DataError, match="limit of 3 MB"):
        vintages.read_vintages(tmp_path, ["a"], ReadOptions())


def test_gzip_in_a_zip_is_read_within_the_limit():
    assert tables.read_tables(limits.zipped({"a.csv.gz": limits.packed(1)})).levels["a"].tolist() == [1, 2]
