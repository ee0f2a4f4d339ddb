"""The process of one job: `python -m pelln_pipeline.app.jobs.process OUT`."""

import gc
import sys
import traceback
from pathlib import Path

from pelln_pipeline.app.jobs.control import job_lock, latest_job
from pelln_pipeline.app.operations import Operation
from pelln_pipeline.errors import PellnError
from pelln_pipeline.store.atomic import StorageError, locked


def main(out: Path) -> None:
    operation = Operation.at(out)
    assert operation is not None
    with locked(job_lock(operation)):
        job = latest_job(operation)
        assert job is not None
        job.state = "running"
        job.save(operation)
        # Loading takes seconds, and only the lock tells the server that this process is alive.
        gc.disable()
        from pelln_pipeline.app.jobs.work import Work

        gc.freeze()
        gc.enable()
        work = Work(operation, job)
        try:
            work.run()
        except PellnError as error:
            job.failure = str(error).splitlines()
        except OSError as error:
            job.failure = [str(StorageError.at(out, error))]
        except Exception:
            traceback.print_exc()
            log = operation.own / "job.log"
            job.failure = [
                f"Pelln met a fault of its own. Try again, and if it stays, send {log} to its makers."
            ]
        work.end("failed" if job.failure else "done")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
