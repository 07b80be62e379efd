from celery import shared_task

from sequencing.jobs.attempt import attempt


@shared_task(name="runwayseq.solve_run")
def solve_run(run_id: int) -> None:
    attempt(run_id)
