import gc
import io
import subprocess
import sys

import pytest

import loglin as ll


def test_a_small_file_loads_no_engine(tmp_path):
    (path := tmp_path / "t.csv").write_text("a,n\nx,1\ny,20\n")
    code = f"import sys, loglin; loglin.read({str(path)!r}); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"duckdb", "narwhals", "python_calamine", "pyreadstat"} & set(loaded)


def test_the_garbage_collector_is_left_on_after_an_error():
    with pytest.raises(ll.DataError):
        ll.read(io.StringIO(""))
    assert gc.isenabled()
