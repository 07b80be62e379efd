"""Getting each run solved exactly once.

The run's row is the truth, and the broker only carries its id. A worker claims a run by a conditional UPDATE,
writes a heartbeat while it solves, and stores the result only if the claim still holds. The sweeper sends
again the runs that are waiting or silent. All times come from the database's clock, so hosts need not agree.
"""
