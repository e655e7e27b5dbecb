"""What a new user does first. Run it with the Python of an install with no extras, in an empty folder."""

import re
import subprocess
import sys
from pathlib import Path

import httpx

QUAKESWEEP = str(Path(sys.executable).with_name("quakesweep"))


def quakesweep(*words: str, code: int = 0) -> str:
    done = subprocess.run([QUAKESWEEP, *words], capture_output=True, text=True, check=False)
    assert done.returncode == code, done.stderr
    return done.stdout + done.stderr


assert "0.2268" in quakesweep("run", "example:torsion-optimum")
assert "edge-peaks.png" in quakesweep("plot", "torsion-optimum.zarr", "edge-peaks")
for suffix in ("csv", "xlsx", "nc"):
    quakesweep("export", "torsion-optimum.zarr", f"results.{suffix}")
assert "p695" in quakesweep("run", "example:ida-collapse", code=2)

with subprocess.Popen([QUAKESWEEP, "serve", "--port", "0"], stderr=subprocess.PIPE, text=True) as service:
    try:
        assert service.stderr
        url = next(found[0] for line in service.stderr if (found := re.search(r"http://[\d.:]+", line)))
        page = httpx.get(url, timeout=60).raise_for_status().text
        files = re.findall(r'"/?(web/[^"]+)"', page)
        assert files
        for file in files:
            httpx.get(f"{url}/{file}").raise_for_status()
        assert "0.2268" in quakesweep("run", "example:torsion-optimum", "--server", url)
    finally:
        service.terminate()
print("The install works.")
