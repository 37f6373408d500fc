import subprocess
import threading
import time
from pathlib import Path

import pytest

from mecs_tasks.system import clock, processor

X86 = "processor\t: 0\nmodel\t\t: 85\nmodel name\t: Intel(R) Xeon(R)  Gold 6248\n"
ARM = "processor\t: 0\nCPU implementer\t: 0x41\nCPU part\t: 0xd0c\n"


@pytest.mark.parametrize(
    ("system", "info", "said", "name"),
    [
        ("linux", X86, "", "Intel(R) Xeon(R) Gold 6248"),
        (
            "linux",
            ARM,
            "Vendor ID: ARM\n  BIOS Model name: virt\n  Model name:   Neoverse-N1\n",
            "Neoverse-N1",
        ),
        ("linux", ARM, "Model name: -\n", "ARM implementer 0x41, part 0xd0c"),
        ("darwin", "", "machdep.cpu.brand_string: Apple M2 Pro\n", "Apple M2 Pro"),
    ],
)
def test_the_processor_is_named_on_each_kind_of_machine(monkeypatch, system, info, said, name):
    monkeypatch.setattr(processor.sys, "platform", system)
    monkeypatch.setattr(Path, "read_text", lambda path, errors: info)
    monkeypatch.setattr(subprocess, "run", lambda call, **_: subprocess.CompletedProcess(call, 0, said))
    assert processor.cpu_model.__wrapped__() == name


def test_the_meter_counts_every_thread_but_neither_sleep_nor_warming_up():
    def burn(seconds):
        end = time.thread_time() + seconds
        while time.thread_time() < end:
            pass

    meter = processor.CpuMeter()
    clock.observe(lambda stopped: meter.read())
    try:
        with clock.warming_up():
            burn(0.2)
        with clock.stopped():
            thread = threading.Thread(target=burn, args=[0.05])
            thread.start()
            burn(0.05)
            thread.join()
        time.sleep(0.2)
    finally:
        clock.observe(None)
    assert 0.1 <= meter.read() < 0.3
