"""nbgrader's step that runs a notebook, made to outlast a kernel that dies or will not stop."""

import contextlib
import os
import subprocess
import threading
from typing import Any

import psutil
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode, v4
from nbgrader.preprocessors import Execute

from tools.classroom.folder import REPOSITORY

MAX_MEMORY = 2 * 2**30
MAX_CELL_OUTPUT = 10 * 2**20
#: The name of the error that is recorded in a cell that ended its kernel.
STOPPED = "CellStopped"

KERNEL_ENVIRONMENT = {
    "PYTHONPATH": str(REPOSITORY),
    "OPENBLAS_NUM_THREADS": "1",
    # A student's `%pip install` must not change the libraries with which the rest are marked.
    "PIP_DRY_RUN": "1",
    "PIP_NO_INDEX": "1",
}


class ExecuteEveryCell(Execute):
    """Give an error to a cell that ends its kernel, and run the notebook again without that cell.

    nbgrader takes a test with no error for a pass, so each cell must either run or get one.
    """

    def preprocess(self, nb: NotebookNode, resources: Any = None, km: Any = None) -> Any:
        self.shutdown_kernel = "immediate"
        self.extra_arguments = [
            "--HistoryManager.hist_file=:memory:",
            # IPython's exit() ends the kernel a moment later, when the next cell would be blamed.
            "--IPKernelApp.exec_lines=from sys import exit, exit as quit",
        ]
        self.stopped: dict[int, str] = {}
        while True:
            self.running, self.cause = None, "The kernel died."
            try:
                return super().preprocess(nb, resources)
            except (DeadKernelError, CellTimeoutError) as error:
                if self.running is None:
                    raise
                is_late = isinstance(error, CellTimeoutError)
                self.stopped[self.running] = "The cell ran out of time." if is_late else self.cause

    def setup_kernel(self, **options: Any) -> Any:
        options["env"] = options.get("env", dict(os.environ)) | KERNEL_ENVIRONMENT
        return super().setup_kernel(**options, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> Any:
        if cause := self.stopped.get(index):
            cell.outputs = [v4.new_output("error", ename=STOPPED, evalue=cause, traceback=[cause])]
        elif cell.cell_type == "code":
            self.running, self.output_size = index, 0
            self.kernel = psutil.Process(self.km.provisioner.pid)
            finished = threading.Event()
            threading.Thread(target=self._watch_memory, args=[finished], daemon=True).start()
            try:
                super().preprocess_cell(cell, resources, index)
            finally:
                finished.set()
            if self.output_size > MAX_CELL_OUTPUT:  # it may have ended just before it was killed
                raise DeadKernelError(self.cause)
        return cell, resources

    def process_message(self, msg: dict[str, Any], cell: NotebookNode, cell_index: int) -> Any:
        self.output_size += len(str(msg))
        if self.output_size > MAX_CELL_OUTPUT:
            self._kill("The cell printed too much.")
            if msg["msg_type"] != "status":
                return None
        if msg["msg_type"] == "stream":  # nbgrader would fail a right answer that gives a warning
            msg["content"]["name"] = "stdout"
        return super().process_message(msg, cell, cell_index)

    def _watch_memory(self, finished: threading.Event) -> None:
        with contextlib.suppress(psutil.Error):
            while not finished.wait(0.1):
                if self.kernel.memory_info().rss > MAX_MEMORY:
                    self._kill("The cell used too much memory.")

    def _kill(self, cause: str) -> None:
        self.cause = cause
        with contextlib.suppress(psutil.Error):
            self.kernel.kill()
